/* global scrapeSelf */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const {
  ROOT,
  appEnv,
  runApp,
  startProcess,
  startSkyWalking,
  tempDir,
  traceProgram,
  writeProgram,
} = require('../support');

describe('children and threads in another folder', () => {
  async function family({ elsewhere, agent }) {
    const { fork, spawn } = require('node:child_process');
    const cluster = require('node:cluster');
    const { once } = require('node:events');
    const { Worker, workerData } = require('node:worker_threads');
    const name = workerData ?? process.argv[2];
    if (name) {
      require(agent).trace(name, () => {});
      return void cluster.worker?.disconnect();
    }
    cluster.setupPrimary({ cwd: elsewhere, args: ['cluster'] });
    const others = [
      fork(__filename, ['fork'], { cwd: elsewhere }),
      spawn(process.execPath, [...process.execArgv, __filename, 'spawn'], {
        cwd: elsewhere,
        stdio: 'inherit',
      }),
      cluster.fork(),
    ];
    process.chdir(elsewhere);
    const thread = new Worker(__filename, { workerData: 'thread' });
    const codes = await Promise.all([...others, thread].map(async (other) => (await once(other, 'exit'))[0]));
    return [...codes, thread.constructor === Worker];
  }

  for (const [nodeArgs, NODE_OPTIONS] of [
    [['--max-old-space-size=300', '-r', 'contrail-agent']],
    [['--require=contrail-agent/register']],
    [['--import', 'contrail-agent/register']],
    [[], '--no-warnings -r "contrail-agent"'],
    [[], '--import=contrail-agent/register'],
  ]) {
    it(`run and are traced with ${NODE_OPTIONS ? `NODE_OPTIONS=${NODE_OPTIONS}` : nodeArgs.join(' ')}`, async () => {
      const { result, stderr, sw } = await traceProgram(family, {
        input: { elsewhere: tempDir(), agent: ROOT },
        agent: false,
        nodeArgs,
        env: {
          NODE_OPTIONS,
          NODE_PATH: undefined,
          OTEL_METRICS_EXPORTER: 'none',
          SW_AGENT_SHUTDOWN_TIMEOUT: '20s',
        },
      });
      assert.deepEqual([result, stderr], [[0, 0, 0, 0, true], '']);
      assert.deepEqual(sw.spans.map((span) => span.operationName).sort(), [
        'cluster',
        'fork',
        'spawn',
        'thread',
      ]);
    });
  }
});

describe('a limit on address space', () => {
  // Each further arena of glibc's takes 64 MiB, at a moment that differs from run to run.
  const ONE_ARENA = { MALLOC_ARENA_MAX: '1' };
  let plainKb;
  before(async () => {
    const measure = () => /VmSize:\s*(\d+)/.exec(require('node:fs').readFileSync('/proc/self/status'))[1];
    plainKb = Number((await traceProgram(measure, { agent: false, env: ONE_ARENA })).result);
  });

  for (const [spareMb, warning] of [
    [300, /^[^\n]*Sending from the main thread.*ulimit -v[^\n]*\n$/],
    [900, /^$/],
    [2000, /^$/],
  ]) {
    it(`lets the application run, and its spans arrive, with ${spareMb} MiB to spare`, async () => {
      const file = writeProgram(async () => {
        const { trace, flush } = require('contrail-agent');
        trace('work', () => {});
        const alive = setInterval(() => {}, 1000);
        return flush(20_000).finally(() => clearInterval(alive));
      });
      const sw = await startSkyWalking();
      const script = `ulimit -c 0; ulimit -v ${plainKb + spareMb * 1024}; exec "$0" -r contrail-agent "$1"`;
      const options = { cwd: ROOT, env: await appEnv({ ...sw.env, ...ONE_ARENA }) };
      const { code, stdout, stderr } = await startProcess(
        'sh',
        ['-c', script, process.execPath, file],
        options,
      ).exited;
      assert.deepEqual([code, stdout, sw.spans.length], [0, 'result true\n', 1], stderr);
      assert.match(stderr, warning);
    });
  }
});

describe('--pending-deprecation --throw-deprecation', () => {
  it('finds nothing to warn of, with both backends and /metrics', async () => {
    const { result, stderr, sw, otlp } = await traceProgram(
      async () => {
        const server = require('node:http').createServer((request, response) => response.end());
        await require('node:events').once(server.listen(0, '127.0.0.1'), 'listening');
        await fetch(`http://127.0.0.1:${server.address().port}`);
        const { metrics, flush } = require('contrail-agent');
        metrics.counter({ name: 'orders_total', help: 'Orders' }).inc();
        const page = await scrapeSelf();
        await flush();
        server.close();
        return page.includes('orders_total 1');
      },
      { nodeArgs: ['--pending-deprecation', '--throw-deprecation'], env: { NODE_PENDING_DEPRECATION: '1' } },
    );
    assert.deepEqual([result, stderr], [true, '']);
    assert.ok(sw.spans.length >= 2 && otlp.spans.length >= 2);
  });
});

describe('the http module', () => {
  it('is loaded before the application', async () => {
    const isLoaded = () => process.moduleLoadList.includes('NativeModule _http_common');
    assert.equal((await traceProgram(isLoaded)).result, true);
  });
});

describe('the report of a crash', () => {
  const crashes = {
    "Node's own check": `require('node:http').request({ host: '127.0.0.1', path: '/not escaped' });`,
    'nested spans': `class Refusal extends Error {}
      trace('outer', () => trace('inner', () => {
        throw new Refusal('no');
      }));`,
    'a missing property': `setImmediate(() => trace('inner', () => null.property));`,
    'a rejection': `trace('inner', async () => {
        await null;
        throw new Error('no');
      });`,
    "the application's own rethrow": `try {
        trace('inner', () => null.property);
      } catch (error) {
        throw error;
      }`,
  };
  for (const [what, source] of Object.entries(crashes)) {
    it(`opens as without the agent for ${what}, and the span has the error`, async () => {
      const file = path.join(tempDir(), 'main.js');
      fs.writeFileSync(file, `const { trace } = require('contrail-agent');\n${source}\n`);
      const [plain, traced] = await Promise.all([
        runApp(file, { agent: false }),
        traceProgram(file, { mayFail: true, env: { SW_AGENT_SHUTDOWN_TIMEOUT: '20s' } }),
      ]);
      const lines = what.includes('rethrow') ? 4 : 5;
      const opening = ({ code, stderr }) => [code, ...stderr.split('\n', lines)];
      assert.deepEqual(opening(traced), opening(plain));
      if (source.includes('inner')) assert.equal(traced.swNamed('inner').logs.length, 1);
    });
  }
});
