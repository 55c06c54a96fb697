const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { freePort, startOtlp, startSkyWalking, traceProgram } = require('../support');
const { drive, namesOf, withoutThreadFile } = require('../reporters/driver');

// A limit that the test would not outlast, to show that nothing waits for it.
const PATIENT = { SW_AGENT_SHUTDOWN_TIMEOUT: '5m' };

function traceAndExit({ trace }) {
  trace('last', () => {});
  process.exit(3);
}

describe('the sender', () => {
  it('delivers during process.exit(), past an address that is down, even if it had not started', async () => {
    const [collector, backend] = [await startSkyWalking(), await startOtlp()];
    const addresses = `127.0.0.1:${await freePort()},${collector.address}`;
    // Inherited like this, the agent starts no thread before the first span.
    const env = { ...PATIENT, ...backend.env, NODE_OPTIONS: '-r contrail-agent' };
    const app = await drive({ ...env, SW_AGENT_COLLECTOR_BACKEND_SERVICES: addresses }, { agent: false });
    assert.equal((await app.finish(traceAndExit)).code, 3);
    assert.deepEqual([namesOf(collector), namesOf(backend)], [['last'], ['last']]);
  });

  it('does not wait at the exit for a collector that refuses, and says what was lost', async () => {
    const { code, stderr } = await (await drive(PATIENT)).finish(traceAndExit);
    assert.equal(code, 3);
    assert.match(stderr, /ECONNREFUSED.*\n.*1 span was not delivered to SkyWalking/);
  });

  it('lets the process end while a call to a silent collector is open', async () => {
    const collector = await startSkyWalking({ answer: { silent: true } });
    const app = await drive({
      ...collector.env,
      SW_AGENT_TRACE_TIMEOUT: '5m',
      SW_AGENT_SHUTDOWN_TIMEOUT: '200',
    });
    await app.emit('a', 2);
    await app.until(() => collector.calls.length > 0);
    const { code, stderr } = await app.finish();
    assert.equal(code, 0);
    assert.match(stderr, /2 spans were not delivered/);
  });

  it('neither prints nor holds the process when a library in its thread logs', async () => {
    const collector = await startSkyWalking();
    const app = await drive({ ...collector.env, GRPC_VERBOSITY: 'DEBUG', GRPC_TRACE: 'all' });
    await app.deliver('a');
    const { code, stderr } = await app.finish();
    assert.deepEqual([code, stderr], [0, '']);
  });

  it('says what shutdown() could not deliver', async () => {
    const app = await drive({ SW_AGENT_SHUTDOWN_TIMEOUT: '100' });
    await app.emit('a');
    assert.equal(await app.run(({ shutdown }) => shutdown()), false);
    assert.match((await app.finish()).stderr, /1 span was not delivered/);
  });

  it('goes on in the main thread when its own dies, and counts what that held', async () => {
    const backend = await startOtlp({ answer: { silent: true } });
    const app = await drive(backend.env, {
      nodeArgs: ['-r', path.join(__dirname, 'fixtures/keep-worker.js')],
    });
    await app.emit('lost', 2);
    await app.flush(1);
    await app.until(() => backend.requests.length > 0);
    await app.run(() => globalThis.sender.terminate());
    backend.answer();
    await app.warned(/sender thread ended/);
    await app.emit('kept');
    await app.flush();
    assert.deepEqual(namesOf(backend), ['kept']);
    // The counts come from the port, which the main thread has taken over too.
    assert.deepEqual(await app.counts('otlp'), { delivered: 1, queued: 0, agent_fault: 2 });
  });

  it('delivers from the main thread what it gave to a thread that could not load', async () => {
    const options = withoutThreadFile();
    fs.writeFileSync(
      path.join(options.nodeArgs[1], 'dist/background/thread.js'),
      'throw new Error("broken")',
    );
    const { result, stderr, named, swNamed } = await traceProgram(() => {
      const { trace, shutdown } = require('contrail-agent');
      trace('early', () => {});
      return shutdown();
    }, options);
    assert.match(stderr, /sender thread ended.*broken/);
    assert.ok(result && named('early') && swNamed('early'));
  });

  it("names the flag that Node's permission model needs, and delivers with it", async () => {
    const flags = process.allowedNodeEnvironmentFlags;
    const nodeArgs = [
      flags.has('--permission') ? '--permission' : '--experimental-permission',
      '--allow-fs-read=*',
      ...(flags.has('--allow-net') ? ['--allow-net'] : []),
    ];
    const job = () => require('contrail-agent').trace('job', () => {});
    const denied = await traceProgram(job, { nodeArgs });
    assert.match(denied.stderr, /contrail.*--allow-worker/);
    const allowed = await traceProgram(job, { nodeArgs: [...nodeArgs, '--allow-worker'] });
    assert.ok(allowed.named('job') && allowed.swNamed('job'));
  });

  it('works in the main thread inside a bundle, untraced, and lets the process end', async () => {
    const [collector, backend] = [await startSkyWalking(), await startOtlp()];
    const app = await drive({ ...collector.env, ...backend.env }, withoutThreadFile());
    await app.deliver('a');
    await app.deliver('b');
    assert.equal(
      await app.run(() => Object.keys(require.cache).some((file) => file.includes('grpc-js'))),
      true,
    );
    const { code, stderr } = await app.finish();
    assert.deepEqual([code, stderr, namesOf(collector), namesOf(backend)], [0, '', ['a', 'b'], ['a', 'b']]);
  });
});
