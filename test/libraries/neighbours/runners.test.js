const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { runApp, startBackends, tempDir } = require('../../support');

const MODULES = path.join(__dirname, 'node_modules');
const FILES = ['first', 'second', 'third'];

const APP = `
  const http = require('node:http');
  exports.greet = async (name) => {
    const server = http.createServer((request, response) => response.end('hi'));
    await new Promise((done) => server.listen(0, '127.0.0.1', done));
    const text = await (await fetch('http://127.0.0.1:' + server.address().port + '/' + name)).text();
    await new Promise((done) => server.close(done).closeAllConnections());
    require('@opentelemetry/api').trace.getTracer('shop').startSpan('api ' + name).end();
    // A runner may kill its workers.
    await require('contrail-agent').flush();
    return text;
  };`;

const RUNNERS = {
  jest: { file: path.join(MODULES, 'jest/bin/jest.js'), args: ['-i', '--no-cache', '--no-watchman'] },
  'jest with workers': {
    file: path.join(MODULES, 'jest/bin/jest.js'),
    args: ['-w2', '--no-cache', '--no-watchman'],
  },
  vitest: { file: path.join(MODULES, 'vitest/vitest.mjs'), args: ['run', '--globals', '--no-cache'] },
  'node --test': { file: '--test', prelude: "const { test } = require('node:test');" },
};

function writeProject({ register, prelude = '', body }) {
  const folder = tempDir();
  const write = (name, text) => fs.writeFileSync(path.join(folder, name), text);
  fs.symlinkSync(MODULES, path.join(folder, 'node_modules'), 'junction');
  write('package.json', JSON.stringify({ name: 'shop', jest: { transform: {} } }));
  write('app.js', `${register ? "require('contrail-agent/register');" : ''}${APP}`);
  for (const name of FILES) {
    const greets = `require('node:assert').equal(await require('./app.js').greet('${name}'), 'hi')`;
    write(
      `${name}.test.js`,
      `${prelude}\ntest('${name}', async () => { ${body?.(name) ?? greets} }, 30000);`,
    );
  }
  return folder;
}

async function runTests({ file, args, prelude }, { env, ...project }) {
  const backends = await startBackends();
  const cwd = writeProject({ prelude, ...project });
  const ended = await runApp(file, { agent: false, args, cwd, env: { ...backends.env, ...env } });
  const output = ended.stdout + ended.stderr;
  assert.deepEqual([ended.code, ended.signal], [0, null], output);
  assert.doesNotMatch(output, /torn down|did not exit|failed to exit|outside of the scope|Warning/);
  return { ...backends, output };
}

describe('test runners', () => {
  const WAYS = {
    'register in the application': { register: true },
    NODE_OPTIONS: { env: { NODE_OPTIONS: '-r contrail-agent' } },
    both: { register: true, env: { NODE_OPTIONS: '-r contrail-agent' } },
  };
  for (const [runner, how] of Object.entries(RUNNERS)) {
    for (const [way, options] of Object.entries(WAYS)) {
      if (way === 'both' ? runner !== 'jest' : way === 'NODE_OPTIONS' && runner === 'jest with workers')
        continue;
      it(`${runner} passes and ends with ${way}, and each request is one span on each side`, async () => {
        const { otlp, named } = await runTests(how, options);
        const pathsOf = (kind) =>
          otlp.spans
            .filter((span) => span.kind === kind)
            .map(({ attributes }) => attributes['url.path'] ?? new URL(attributes['url.full']).pathname)
            .sort();
        const paths = FILES.map((name) => `/${name}`);
        assert.deepEqual([pathsOf('SERVER'), pathsOf('CLIENT')], [paths, paths]);
        // Jest's files have an API of their own, which is served once they load the agent.
        if (options.register || runner !== 'jest') FILES.forEach((name) => named(`api ${name}`));
      });
    }
  }

  it('jest: the agent reads the variables that a test file sets', async () => {
    const { otlp } = await runTests(RUNNERS.jest, {
      register: true,
      body: (name) => `process.env.SW_DISABLE = 'true'; await require('./app.js').greet('${name}');`,
    });
    assert.deepEqual(otlp.spans, []);
  });

  it('jest: a span lasts as long as its async function', async () => {
    const { named } = await runTests(RUNNERS.jest, {
      body: (name) => `
        require('contrail-agent/register');
        const { trace, flush } = require('contrail-agent');
        const work = () => new Promise((_, fail) => setTimeout(fail, 50, new RangeError('late')));
        try { await trace('${name}', work); } catch {}
        await flush();`,
    });
    for (const name of FILES) assert.equal(named(name).attributes['error.type'], 'RangeError');
  });

  it('jest: each file can register an SDK of its own', async () => {
    await runTests(RUNNERS.jest, {
      body: () => `
        require('contrail-agent/register');
        const { trace } = require('@opentelemetry/api');
        const early = trace.getTracer('early');
        expect(early.startSpan('work').isRecording()).toBe(true);
        expect(trace.setGlobalTracerProvider({ getTracer: () => ({ startSpan: () => 'own' }) })).toBe(true);
        expect(early.startSpan('work')).toBe('own');`,
    });
  });
});
