const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { drive } = require('../reporters/driver');
const { startSkyWalking } = require('../support');

const IDLE_MS = 1500;

describe('event loop delay in a mostly idle process', () => {
  let app;
  const delays = async () => {
    const page = await app.scrape();
    return (statistic) => page.value(`nodejs_eventloop_delay_${statistic}_seconds`);
  };

  beforeEach(async () => {
    app = await drive((await startSkyWalking()).env);
    await app.run(() => {
      globalThis.block = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
    });
    await delays();
  });

  for (const [place, stall] of Object.entries({
    'an I/O callback': () => globalThis.block(),
    'a timer': () => new Promise((resolve) => setTimeout(() => resolve(globalThis.block()), 500)),
  })) {
    it(`shows a stall in ${place}, and counts the idle time around it as on time`, async () => {
      await sleep(IDLE_MS);
      await app.run(stall);
      await sleep(IDLE_MS);
      const delay = await delays();
      // The next sample was due at most 100 ms into the stall.
      assert.ok(delay('max') >= 0.59 && delay('max') < IDLE_MS / 1000, `max ${delay('max')}`);
      assert.equal(delay('p50'), 0);
    });
  }

  it('does not wake the process for each sample', async () => {
    const callbacks = await app.run(async (_, ms) => {
      let count = 0;
      const hook = require('node:async_hooks').createHook({ before: () => count++ });
      hook.enable();
      await new Promise((resolve) => setTimeout(resolve, ms));
      hook.disable();
      return count;
    }, 3000);
    assert.ok(callbacks < 27, `${callbacks} callbacks ran in the time of 30 samples`);
  });
});
