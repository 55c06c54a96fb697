const assert = require('node:assert/strict');
const { traceProgram } = require('../../support');

/** Gives, for each step, whether a request was traced. */
async function failAndRecover() {
  // The agent takes its clock when it loads.
  const { now } = performance;
  let skipped = 0;
  performance.now = () => now.call(performance) + skipped;
  const { currentTraceId, shutdown, start, trace } = require('contrail-agent');
  start();
  const tracer = trace('reach in', (span) => span.segment.owner);
  const { extract } = tracer.propagator;
  const http = require('node:http');
  const server = http.createServer((_request, response) => response.end(currentTraceId()));
  await require('node:events').once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const isTraced = async () =>
    (await (await fetch(`http://127.0.0.1:${server.address().port}`)).text()) !== '';
  const after = (ms) => ((skipped += ms), isTraced());
  async function fail() {
    tracer.propagator.extract = () => require('node:assert').fail('broken');
    for (let i = 0; i < 20; i++) await isTraced();
    tracer.propagator.extract = extract;
  }

  const steps = { atFirst: await isTraced() };
  await fail();
  steps.halfAMinuteLater = await after(30_000);
  steps.aMinuteLater = await after(31_000);
  await fail();
  steps.failedAgain = await isTraced();
  steps.anotherMinuteLater = await after(61_000);

  // Wrapped in turn, the agent's wrapper cannot be taken away. It must not wake up beside the next one.
  await fail();
  const { emit } = http.Server.prototype;
  http.Server.prototype.emit = function (...args) {
    return emit.apply(this, args);
  };
  await shutdown();
  start({ disablePlugins: 'http' });
  steps.removed = await after(120_000);
  return steps;
}

describe('a plugin that was turned off', () => {
  it('is tried again each minute, with one warning, unless it has been removed', async () => {
    const { result, stderr } = await traceProgram(failAndRecover, { agent: false });
    assert.deepEqual(result, {
      atFirst: true,
      halfAMinuteLater: false,
      aMinuteLater: true,
      failedAgain: false,
      anotherMinuteLater: true,
      removed: false,
    });
    assert.equal(stderr.match(/keeps failing/g).length, 1);
  });
});
