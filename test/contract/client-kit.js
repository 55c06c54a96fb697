const assert = require('node:assert/strict');
const { assertHas } = require('../support');
const { contractKit } = require('./kit');

/**
 * See scenarios/client.js. `hasCallbacks` says that the adapter calls `inCallback`. `hidesTimeouts` says that the library
 * ends a request that timed out just as one that was called off.
 */
function clientKit({ hasCallbacks = false, hidesTimeouts = false, ...options }) {
  const run = contractKit('client', options);
  const exitOf = (name) => {
    const exits = run.childrenOf(run.named(`call ${name}`)).filter(({ kind }) => kind === 'CLIENT');
    assert.equal(exits.length, 1, `one Exit span for ${name}`);
    return exits[0];
  };
  const headersOf = (name) =>
    run.facts.traceHeaders[name].map(([key, value]) => [key.toLowerCase(), value]).sort();
  const POOLED = Array.from({ length: 15 }, (_, n) => `pooled${n}`);

  it('makes one Exit span for each request, under its own caller', () => {
    for (const name of ['plain', 'unread', 'frozen', ...POOLED]) {
      const exit = exitOf(name);
      assert.match(
        exit.attributes['url.full'],
        new RegExp(`^http://127.0.0.1:\\d+/${name}\\?token=REDACTED$`),
      );
      assert.deepEqual([exit.attributes['http.response.status_code'], exit.status.code], [200, 'UNSET']);
      assert.deepEqual(
        run.childrenOf(exit).map(({ kind }) => kind),
        ['SERVER'],
      );
    }
    assert.equal(exitOf('plain').name, 'POST');
    assertHas(run.swNamed('/root'), { spanType: 'Exit', spanLayer: 'Http', parentSpanId: -1, refs: [] });
  });

  if (hasCallbacks) {
    it("calls back in the caller's context on a shared connection", () => {
      for (const name of POOLED) {
        assert.equal(run.named(`callback ${name}`).parentSpanId, run.named(`call ${name}`).spanId);
      }
    });
  }

  it('sends exactly one of each trace header, for this very span', () => {
    for (const name of ['plain', 'reused1', 'reused2', 'frozen', 'forwarded']) {
      const [sw8, traceparent, ...more] = headersOf(name);
      assert.deepEqual(traceparent, ['traceparent', `00-${exitOf(name).traceId}-${exitOf(name).spanId}-01`]);
      assert.deepEqual([sw8[0], sw8[1].split('-').length, more], ['sw8', 8, []]);
    }
  });

  it('keeps signatures valid, also on retry and over a trace header', () => {
    const bodies = run.result.seen['signed requests'].flatMap(({ value }) => value?.body ?? []);
    assert.deepEqual(bodies, Array(3).fill('verifies: true'));
    for (const name of ['signed', 'signed-trace']) {
      assert.deepEqual(
        headersOf(name).map(([key]) => key),
        ['sw8', 'traceparent'],
      );
    }
  });

  it('marks each way in which a request can fail or be given up', () => {
    assert.equal(exitOf('failing').attributes['error.type'], '503');
    assert.equal(exitOf('refused').attributes['error.type'], 'ECONNREFUSED');
    const statusOf = (name) => exitOf(name).status.code;
    assert.deepEqual(['reset', 'hang-abort', 'hang-timeout'].map(statusOf), Array(3).fill('ERROR'));
    assert.equal(exitOf('hang-abort').attributes['error.type'], 'aborted');
    if (!hidesTimeouts) assert.notEqual(exitOf('hang-timeout').attributes['error.type'], 'aborted');
  });

  return run;
}

module.exports = { clientKit };
