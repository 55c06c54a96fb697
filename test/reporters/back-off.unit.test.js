const assert = require('node:assert/strict');
const { backOffMs } = require('../../dist/reporters/back-off');

describe('outages', () => {
  it('backs off with jitter, up to 10 s, once every address has failed', () => {
    const waits = Array.from({ length: 2000 }, (_, i) => backOffMs(i + 1, 1));
    assert.ok(waits[0] <= 200 && waits.slice(6).every((ms) => ms >= 5000 && ms <= 10_000));
    assert.ok(new Set(waits).size > 1000);
    assert.deepEqual(
      [1, 2, 3, 4].map((failures) => backOffMs(failures, 3) > 0),
      [false, false, true, false],
    );
  });
});
