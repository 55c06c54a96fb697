const assert = require('node:assert/strict');
const { Glob } = require('../../../dist/agent/tracing/glob');

describe('a glob', () => {
  for (const [pattern, matching, others] of [
    ['/a', ['/a'], ['/a/', '/ab', '/', '']],
    ['/a?c', ['/abc'], ['/a/c', '/ac']],
    ['/a/*', ['/a/', '/a/b'], ['/a', '/a/b/c']],
    ['/a/**', ['/a/', '/a/b/c'], ['/ab']],
    ['/a/**/z', ['/a/z', '/a/b/z', '/a/b/c/z'], ['/a/bz', '/az']],
    ['*:/a.(b)', ['GET:/a.(b)'], ['GET:/axb']],
  ]) {
    it(`reads ${pattern}`, () => {
      const glob = new Glob(pattern);
      assert.deepEqual(
        [...others, ...matching].filter((text) => glob.matches(text)),
        matching,
      );
    });
  }

  it('comes to an end where backtracking would not', () => {
    assert.equal(new Glob(`${'**a'.repeat(20)}b`).matches('a'.repeat(16_000)), false);
  });
});
