const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, appEnv, spawnApp, startBackends, startProcess, tempDir, writeProgram } = require('../support');

const NEVER_BY_TIMER = { SW_AGENT_FLUSH_INTERVAL: '1h', SW_AGENT_SHUTDOWN_TIMEOUT: '20s' };

/** Blocks until the file `sent` exists, which the test makes after it has sent the signal. */
function job(how) {
  const { existsSync, writeSync } = require('node:fs');
  const { execSync } = require('node:child_process');
  const sent = process.argv[2];
  const compute = () => {
    writeSync(1, 'ready\n');
    while (!existsSync(sent)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  };
  const steps = {
    'its last work': compute,
    'work that ends in process.exit()': () => (compute(), process.exit(0)),
    'work that ends in a throw': () => (compute(), null.property),
    'work before it adds a handler': () => (compute(), process.on('SIGTERM', () => console.log('handler'))),
    'its last work, with a handler': () => {
      process.on('SIGTERM', () => console.log('handler'));
      // One more turn, as whether Node calls a handler at all depends on what else the last turn has to close.
      setTimeout(() => (compute(), setTimeout(() => {}, 20)), 1);
    },
    'an exit listener': () => process.prependListener('exit', compute),
    execSync() {
      execSync(`echo ready; until [ -e "${sent}" ]; do sleep 0.02; done`, { stdio: 'inherit' });
      console.log('next step');
    },
    'a wait after removeAllListeners()': () => (process.removeAllListeners(), compute(), console.log('next')),
  };
  process.on('exit', () => console.log('exit listener'));
  require('contrail-agent').trace('work', () => {});
  // From inside the loop: a timer that is due before the loop starts is followed by one more poll.
  setImmediate(() => setTimeout(steps[how], 1));
}

describe('a signal that comes while a script is busy', () => {
  async function run(file, signal, options) {
    const sent = path.join(tempDir(), 'sent');
    const app = await spawnApp(file, { ...options, args: [sent] });
    await app.waitForOutput(/ready/);
    app.child.kill(signal);
    fs.writeFileSync(sent, '');
    return app.exited;
  }

  for (const [how, signal, spans] of [
    ['its last work', 'SIGTERM', 1],
    ['work that ends in process.exit()', 'SIGINT', 1],
    ['work that ends in a throw', 'SIGTERM', 1],
    ['work before it adds a handler', 'SIGTERM', 1],
    ['its last work, with a handler', 'SIGTERM', 1],
    ['an exit listener', 'SIGTERM', 1],
    ['execSync', 'SIGTERM', 0],
    ['a wait after removeAllListeners()', 'SIGTERM', 0],
  ]) {
    it(`ends it as without the agent: ${signal} during ${how}`, async () => {
      const { env, sw } = await startBackends();
      const file = writeProgram(job, how);
      const [plain, traced] = await Promise.all([
        run(file, signal, { agent: false }),
        run(file, signal, { env: { ...env, ...NEVER_BY_TIMER } }),
      ]);
      assert.deepEqual(traced, plain);
      assert.equal(sw.spans.length, spans);
    });
  }
});

describe('process 1 of a container', () => {
  it('outlives a signal that it has no handler for, and delivers when a handler exits', async () => {
    const file = writeProgram(() => {
      require('contrail-agent').trace('work', () => {});
      process.kill(process.pid, 'SIGTERM');
      setTimeout(() => {
        console.log('alive as', process.pid);
        process.on('SIGINT', () => process.exit(6)).kill(process.pid, 'SIGINT');
        setInterval(() => {}, 1000);
      }, 50);
    });
    const { env, sw } = await startBackends();
    const options = { cwd: ROOT, env: await appEnv({ ...env, ...NEVER_BY_TIMER }) };
    const run = (...flags) =>
      startProcess('unshare', ['-rp', '--kill-child', process.execPath, ...flags, file], options).exited;
    const [plain, traced] = await Promise.all([run(), run('-r', 'contrail-agent')]);
    assert.deepEqual(plain, { code: 6, signal: null, stdout: 'alive as 1\n', stderr: '' });
    assert.deepEqual(traced, plain);
    assert.equal(sw.spans.length, 1);
  });
});
