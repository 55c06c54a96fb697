const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { appEnv, freePort, request, runApp, runCommand, spawnApp, startApp } = require('../support');
const { startOtlp, startPostgres, startSkyWalking } = require('../support');
const { installInNewProject, run, tarball } = require('./install');

const versionOf = (name) => require('../../package-lock.json').packages[`node_modules/${name}`].version;

describe('the package installed by npm', () => {
  let cwd, installed;
  // Without NODE_PATH, nothing leads back to the checkout.
  const inProject = (env, options) => ({
    cwd,
    env: { ...env, NODE_PATH: undefined, SW_AGENT_SHUTDOWN_TIMEOUT: '30s' },
    ...options,
  });

  before(async () => {
    cwd = await installInNewProject(await tarball(), `@types/node@${versionOf('@types/node')}`);
    installed = path.join(cwd, 'node_modules/contrail-agent');
  });

  it('holds the build, and no sources or tests', () => {
    assert.equal(fs.realpathSync(installed), installed);
    const folders = ['dist', 'src', 'test', 'benchmarks'];
    assert.deepEqual(
      folders.filter((folder) => fs.existsSync(path.join(installed, folder))),
      ['dist'],
    );
  });

  it('has no dependency and no install script, and takes under 20 MB', async () => {
    const { scripts, ...manifest } = require(path.join(installed, 'package.json'));
    assert.deepEqual(
      Object.keys(manifest).filter((key) => /dependencies/i.test(key)),
      ['devDependencies'],
    );
    assert.deepEqual(
      Object.keys(scripts).filter((name) => /install$/.test(name)),
      [],
    );
    const kilobytes = parseInt(await run(installed, 'du', '-sk'));
    assert.ok(kilobytes < 20_000, `${kilobytes} kB`);
  });

  it('has the licence of each package whose code it holds', () => {
    const vendor = path.join(installed, 'dist/vendor');
    const read = (file) => fs.readFileSync(path.join(vendor, file), 'utf8');
    // esbuild names the source of each part in a comment.
    const names = fs
      .readdirSync(vendor, { recursive: true })
      .filter((file) => file.endsWith('.js'))
      .flatMap((file) => read(file).match(/(?<=^\/\/ .*node_modules\/)(@[^/]+\/)?[^/]+/gm) ?? []);
    assert.ok(names.includes('@grpc/grpc-js') && names.includes('tdigest'));
    const notices = read('NOTICES.txt').split(/^={80}\n/m);
    for (const name of new Set(names))
      assert.match(notices.find((text) => text.startsWith(`${name} `)) ?? name, /copyright|BSD/i);
  });

  it('runs the libraries that it holds: prom-client, a sampler and the instrumentations', async () => {
    const [otlp, postgres] = [await startOtlp(), await startPostgres()];
    const app = await startApp(
      'libraries.js',
      inProject({
        ...otlp.env,
        ...postgres.env,
        PG: require.resolve('pg'),
        SW_AGENT_OTEL_PLUGINS: 'http,pg',
        OTEL_TRACES_SAMPLER: 'parentbased_traceidratio',
        OTEL_TRACES_SAMPLER_ARG: '0.999999999',
      }),
    );
    const headers = { traceparent: `00-${'1'.repeat(32)}-${'2'.repeat(16)}-01`, tracestate: 'shop=1' };
    assert.equal((await app.request('/', { headers })).body, 'Counter 1');
    const spans = await otlp.waitForSpans(2);
    assert.deepEqual(spans.map((span) => span.scope.name).sort(), [
      '@opentelemetry/instrumentation-http',
      '@opentelemetry/instrumentation-pg',
    ]);
    assert.equal((await app.scrape()).value('orders_total'), 1);
    assert.equal(app.stderr, '');
  });

  it('has the console, which takes gRPC and answers GraphQL', async () => {
    const command = path.join(installed, require('../../package.json').bin.contrail);
    const [grpcPort, httpPort] = [await freePort(), await freePort()];
    const args = ['console', '--grpc-port', `${grpcPort}`, '--http-port', `${httpPort}`];
    const backend = await spawnApp(command, inProject({}, { agent: false, args }));
    await backend.until(() => request(`http://127.0.0.1:${httpPort}/`));
    await runApp(
      'required.js',
      inProject({ SW_AGENT_COLLECTOR_BACKEND_SERVICES: `127.0.0.1:${grpcPort}` }, { agent: false }),
    );
    const json = { query: '{ listServices(layer: "GENERAL") { name } }' };
    const { json: answer } = await request(`http://127.0.0.1:${httpPort}/graphql`, { json });
    assert.deepEqual(answer, { data: { listServices: [{ name: 'consumer' }] } });
  });

  it('traces a service into SkyWalking, OTLP and /metrics', async () => {
    const [skywalking, otlp] = [await startSkyWalking(), await startOtlp()];
    const app = await startApp('server.js', inProject({ ...skywalking.env, ...otlp.env }));
    assert.equal((await app.request('/hello')).body, 'hello');

    const [entry] = await skywalking.waitForSpans(1);
    assert.deepEqual(
      [entry.segment.service, entry.spanType, entry.operationName],
      ['consumer', 'Entry', 'GET:/hello'],
    );
    const [server] = await otlp.waitForSpans(1);
    assert.deepEqual([server.kind, server.traceId], ['SERVER', entry.traceId]);
    const page = await app.scrape();
    assert.equal(
      page.value('http_server_request_duration_seconds_count', { http_response_status_code: 200 }),
      1,
    );
    assert.equal(app.stderr, '');
  });

  for (const [way, file] of Object.entries({ require: 'required.js', import: 'imported.mjs' })) {
    it(`works by ${way}`, async () => {
      const skywalking = await startSkyWalking();
      const { code, stderr } = await runApp(file, inProject(skywalking.env, { agent: false }));
      assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
      assert.deepEqual(
        skywalking.spans.map((span) => span.operationName),
        [`by-${way}`],
      );
    });
  }

  it('has the command, whose doctor leaves nothing behind even under NODE_OPTIONS', async () => {
    const [skywalking, otlp] = [await startSkyWalking(), await startOtlp()];
    const preload = { NODE_OPTIONS: '-r contrail-agent', NODE_PATH: undefined };
    const env = await appEnv({ ...skywalking.env, ...otlp.env, ...preload });
    const stdout = await runCommand(path.join(cwd, 'node_modules/.bin/contrail'), ['doctor'], { cwd, env });
    assert.match(stdout, /serviceName = consumer \(package\.json\)[^]*No problems found/);
    assert.doesNotMatch(stdout, /grpc-js|graphql|prom-client/);
    assert.deepEqual([skywalking.calls.length, skywalking.spans, otlp.spans], [1, [], []]);
  });

  async function assertCompiles(project, source) {
    const files = ['.cts', '.mts'].map((ending) => source.replace('.ts', ending));
    for (const file of files) fs.copyFileSync(path.join(project, source), path.join(project, file));
    const args = [...'--strict --noEmit --module nodenext --target es2022 --types node'.split(' '), ...files];
    const { code, stdout } = await runApp(
      require.resolve('typescript/bin/tsc'),
      inProject({}, { cwd: project, agent: false, args }),
    );
    assert.deepEqual({ code, stdout }, { code: 0, stdout: '' });
  }

  it('has type declarations that compile in a strict project', () => assertCompiles(cwd, 'consumer.ts'));

  describe("beside the application's own copies of its libraries", () => {
    let project;
    before(async () => {
      const names = ['@types/node', '@opentelemetry/api', '@opentelemetry/sdk-trace-base', 'prom-client'];
      project = await installInNewProject(
        await tarball(),
        ...names.map((name) => `${name}@${versionOf(name)}`),
      );
    });

    it('has types that fit theirs in both directions', () => assertCompiles(project, 'own-copies.ts'));

    it("makes metrics of the application's classes", async () => {
      const { stdout, stderr } = await runApp('own-copies.js', inProject({}, { cwd: project, agent: false }));
      assert.deepEqual({ stdout, stderr }, { stdout: 'true orders_total 1\n', stderr: '' });
    });
  });
});
