const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const {
  ROOT,
  appEnv,
  freePort,
  startBackends,
  startProcess,
  tempDir,
  traceProgram,
  traceServer,
  waitFor,
  writeProgram,
} = require('../support');

const INHERITED = { NODE_OPTIONS: '-r contrail-agent' };
const instancesIn = (sw) =>
  new Set([...sw.properties, ...sw.keepAlives, ...sw.segments].map((sent) => sent.serviceInstance));

describe('an agent that is loaded more than once', () => {
  it('traces once, and a second copy of the package joins the first', async () => {
    const copy = tempDir();
    for (const name of ['dist', 'package.json'])
      fs.cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true });
    fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
    const { otlp, named, stderr } = await traceProgram(
      async ({ copy, url }) => {
        require('contrail-agent/register');
        require(`${copy}/dist/register`);
        const second = require(copy);
        second.start();
        await second.trace('outer', () => fetch(url).catch(() => {}));
      },
      { input: { copy, url: `http://127.0.0.1:${await freePort()}/` }, env: INHERITED },
    );
    assert.deepEqual([otlp.spans.length, named('GET').parentSpanId, stderr], [2, named('outer').spanId, '']);
  });

  it('starts nothing when another preloaded file requires it', async () => {
    const setup = writeProgram(() => void require('contrail-agent'));
    const main = () => require('contrail-agent').trace('work', (span) => span.isRecording());
    assert.equal((await traceProgram(main, { agent: false, nodeArgs: ['-r', setup] })).result, false);
  });
});

describe('an inherited agent', () => {
  it('leaves npm out, and gives the port to the service', async () => {
    const folder = path.dirname(
      writeProgram(() => {
        const server = require('node:http').createServer().listen(0, '127.0.0.1');
        server.on('listening', () => console.log(`pid ${process.pid}`));
        process.stdin.resume().on('end', () => server.close());
      }),
    );
    fs.writeFileSync(
      path.join(folder, 'package.json'),
      '{ "name": "shop", "scripts": { "start": "node main.js" } }',
    );
    const { env, sw } = await startBackends();
    const fullEnv = await appEnv({ ...env, ...INHERITED, npm_config_update_notifier: 'false' });
    const npm = startProcess('npm', ['start', '--silent'], { cwd: folder, env: fullEnv });
    const [, pid] = await npm.waitForOutput(/pid (\d+)/);
    await waitFor(() => sw.keepAlives.length > 0);
    const url = `http://127.0.0.1:${fullEnv.OTEL_EXPORTER_PROMETHEUS_PORT}/metrics`;
    const page = await (await waitFor(() => fetch(url))).text();
    npm.child.stdin.end();
    assert.equal((await npm.exited).stderr, '');
    assert.match(page, new RegExp(`target_info.*"${pid}@`));
    assert.deepEqual([...instancesIn(sw)], [`${pid}@${require('node:os').hostname()}`]);
  });

  it('is silent in idle children and threads, and reports the spans of busy ones', async () => {
    const idle = writeProgram(() => void setTimeout(() => {}, 700));
    const busy = writeProgram(() => {
      const name = require('node:worker_threads').isMainThread ? 'in child' : 'in thread';
      require('contrail-agent').trace(name, () => {});
    });
    const { app, sw, swNamed } = await traceServer(
      async ({ idle, busy }) => {
        const { fork, spawn } = require('node:child_process');
        const { Worker } = require('node:worker_threads');
        const { once } = require('node:events');
        const server = require('node:http').createServer();
        await once(server.listen(0, '127.0.0.1'), 'listening');
        const others = [
          fork(idle),
          spawn(process.execPath, [idle], { stdio: 'inherit' }),
          new Worker(idle),
          fork(busy),
          new Worker(busy),
        ];
        await Promise.all(others.map((other) => once(other, 'exit')));
        console.log(`listening ${server.address().port}`);
      },
      { input: { idle, busy }, agent: false, env: { ...INHERITED, SW_AGENT_SHUTDOWN_TIMEOUT: '20s' } },
    );
    await sw.waitForSpans(2);
    const [child, thread] = ['in child', 'in thread'].map((name) => swNamed(name).segment.serviceInstance);
    assert.ok(thread.startsWith(`${app.child.pid}@`));
    assert.notEqual(child, thread);
    assert.deepEqual(instancesIn(sw), new Set([child, thread]));
    assert.equal(app.stderr, '');
    assert.equal((await app.scrape()).value('target_info'), 1);
  });
});
