const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, certificates, freePort, runApp, startOtlp, startSkyWalking, tempDir } = require('../support');
const { bin, version } = require('../../package.json');

const contrail = (args, env) =>
  runApp(path.join(ROOT, bin.contrail), {
    agent: false,
    args,
    env: { SW_AGENT_SHUTDOWN_TIMEOUT: undefined, ...env },
  });
const NO_BACKEND = { OTEL_TRACES_EXPORTER: 'none', SW_AGENT_COLLECTOR_BACKEND_SERVICES: '' };

/** A project of packages, each as `folder: [name, version, ...files]`. */
function project(packages = {}) {
  const root = tempDir();
  for (const [folder, [name, version, ...files]] of Object.entries({ '.': ['shop'], ...packages })) {
    for (const file of ['package.json', ...files]) {
      fs.mkdirSync(path.dirname(path.join(root, folder, file)), { recursive: true });
      fs.writeFileSync(path.join(root, folder, file), JSON.stringify({ name, version }));
    }
  }
  return root;
}

/** Checks the exit status, and that each of `lines` starts a line of the report. Gives the report. */
async function doctor(env, status, lines, folder = project()) {
  const { code, stdout, stderr } = await contrail(['doctor', folder], env);
  const printed = stdout.split('\n').map((line) => line.trim().replace(/ +/g, ' '));
  for (const line of lines)
    assert.ok(
      printed.some((each) => each.startsWith(line)),
      `${line}\n${stdout}`,
    );
  assert.deepEqual({ code, stderr }, { code: status, stderr: '' }, stdout + stderr);
  return stdout;
}

describe('the contrail command', () => {
  it('shows its version and help', async () => {
    assert.equal((await contrail(['--version'])).stdout, `${version}\n`);
    assert.match((await contrail(['--help'])).stdout, /^ {2}doctor +Check/m);
    assert.match((await contrail(['doctor', '-h'])).stdout, /^Usage: contrail doctor/);
  });

  it('says what is wrong with a command line', async () => {
    for (const [args, message] of [
      [[], /a command is needed\. Commands: .*doctor/],
      [['constructor'], /there is no command "constructor"/],
      [['--token=hunter2'], /there is no option --token\. See "contrail --help"/],
      [['doctor', '--token=hunter2'], /there is no option --token\. See "contrail doctor --help"/],
      [['doctor', '--help=yes'], /--help takes no value/],
      [['doctor', 'package.json'], /package\.json is not a folder/],
      [['doctor', '.', '.'], /one folder at most/],
    ]) {
      const { code, stdout, stderr } = await contrail(args);
      assert.deepEqual({ code, stdout }, { code: 2, stdout: '' });
      assert.match(stderr, message);
    }
  });
});

describe('contrail doctor', () => {
  it('shows each setting with its source, and bad ones as problems', async () => {
    const env = {
      ...NO_BACKEND,
      SW_AGENT_FLUSH_INTERVAL: 'soon',
      OTEL_BSP_SCHEDULE_DELAY: '250',
      SW_AGENT_NAEM: 'typo',
      SW_AGENT_DISABLE_PLUGINS: 'nothing',
      SW_DISABLE: 'true',
    };
    await doctor(env, 1, [
      'ok serviceName = shop (package.json)',
      'ok flushInterval = 250 (OTEL_BSP_SCHEDULE_DELAY)',
      'ok shutdownTimeout = 2000 (default)',
      'note SW_AGENT_NAEM is set, but',
      'problem Ignoring SW_AGENT_FLUSH_INTERVAL="soon"',
      'problem There is no plugin "nothing"',
      'problem SW_DISABLE turns the agent off',
      '3 problems found',
    ]);
  });

  it('says which libraries are traced, and why the others are not', async () => {
    const store = 'node_modules/.pnpm/pg@8.1.0/node_modules';
    const folder = project({
      [`${store}/pg`]: ['pg', '8.1.0', 'lib/client.js'],
      [`${store}/pg-pool`]: ['pg-pool', '3.0.0', 'index.js'],
      'node_modules/express': ['express', '99.0.0'],
      'node_modules/express4': ['express', '4.0.0'],
      'node_modules/db': ['pg', '8.2.0', 'lib/client.js'],
      'node_modules/undici': ['undici', '6.9.0'],
      'node_modules/@acme/tool/node_modules/pg': ['pg', '7.0.0'],
      'vendor/router': ['router', '2.0.0'],
    });
    const links = { pg: `${store}/pg`, router: 'vendor/router', loop: '.', broken: 'gone' };
    for (const [name, target] of Object.entries(links))
      fs.symlinkSync(path.join(folder, target), path.join(folder, 'node_modules', name));
    const lines = [
      "ok Node's own http is traced",
      `ok pg 8.1.0 (${store}/pg) is traced`,
      `ok pg-pool 3.0.0 (${store}/pg-pool) is traced`,
      'problem express 99.0.0 (node_modules/express) is not traced: the versions known are from 4',
      'problem express 4.0.0 (node_modules/express4) is not traced: it has no lib/router/index.js',
      "problem pg 8.2.0 (node_modules/db) is not traced: its folder's name",
      'problem router 2.0.0 (vendor/router) is not traced: it is linked',
      'note undici 6.9.0 (node_modules/undici) is not traced: SW_AGENT_DISABLE_PLUGINS',
      'note pg 7.0.0 (node_modules/@acme/tool/node_modules/pg) is not traced: the versions known',
      '4 problems found',
    ];
    await doctor({ ...NO_BACKEND, SW_AGENT_DISABLE_PLUGINS: 'Undici' }, 1, lines, folder);
  });

  for (const protocol of ['http/protobuf', 'http/json', 'grpc']) {
    it(`leaves nothing in SkyWalking or ${protocol}, even under NODE_OPTIONS`, async () => {
      const [sw, otlp] = [await startSkyWalking({ token: 'hunter2' }), await startOtlp({ protocol })];
      const env = { SW_AGENT_AUTHENTICATION: 'hunter2', NODE_OPTIONS: '-r contrail-agent' };
      await doctor({ ...sw.env, ...otlp.env, ...env }, 0, [
        `ok SkyWalking at ${sw.address} answers and accepts the token`,
        `ok OTLP at ${protocol === 'grpc' ? otlp.address : `${otlp.url}/v1/traces`} answers`,
        'No problems found',
      ]);
      assert.deepEqual([sw.calls.length, sw.segments, otlp.requests.length, otlp.spans], [1, [], 1, []]);
    });
  }

  it('tries every address, and tells a refused token from a backend that is down or silent', async () => {
    const old = await startSkyWalking({ unimplemented: ['collectInSync'] });
    const guarded = await startSkyWalking({ token: 'other' });
    const silent = await startOtlp({ answer: { silent: true } });
    const down = `127.0.0.1:${await freePort()}`;
    const env = {
      ...silent.env,
      OTEL_EXPORTER_OTLP_TIMEOUT: '300',
      SW_AGENT_COLLECTOR_BACKEND_SERVICES: [old.address, guarded.address, down].join(),
      SW_AGENT_AUTHENTICATION: 'hunter2',
    };
    await doctor(env, 1, [
      `ok SkyWalking at ${old.address} answers`,
      `problem SkyWalking at ${guarded.address} refuses the token: PERMISSION_DENIED`,
      `problem SkyWalking at ${down} takes no traces: UNAVAILABLE`,
      `problem OTLP at ${silent.url}/v1/traces takes no traces: no answer in 300 ms`,
    ]);
  });

  it('prints no secret: not from a good value, a bad one, or the words of a backend', async () => {
    const basic = Buffer.from('me:hunter1').toString('base64');
    const body = JSON.stringify({ message: `hunter1 hunter2 hunter3 ${basic}` });
    const otlp = await startOtlp({ protocol: 'http/json', answer: { status: 401, body } });
    const { key } = certificates().client;
    const env = {
      ...otlp.env,
      OTEL_EXPORTER_OTLP_ENDPOINT: `me:hunter1@${otlp.address}?key=hunter2`,
      OTEL_EXPORTER_OTLP_HEADERS: 'x-key=Bearer hunter3',
      OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'hunter4',
      OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `ftp://me:hunter5/hunter6#@${otlp.address}`,
      SW_AGENT_COLLECTOR_BACKEND_SERVICES: `me:hunter7@${otlp.address}`,
      SW_AGENT_AUTHENTICATION: 'hunter8',
      SW_AGENT_TOKEN: 'hunter9',
      SW_AGENT_SSL_KEY_PATH: key,
    };
    const report = await doctor(env, 1, [
      'ok authorization = (secret, not shown) (SW_AGENT_AUTHENTICATION)',
      `problem OTLP at ${otlp.url}/v1/traces refuses the headers: HTTP 401 (REDACTED REDACTED REDACTED REDACTED)`,
    ]);
    assert.doesNotMatch(report, /hunter|PRIVATE KEY/);
  });
});
