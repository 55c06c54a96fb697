// Runs a fixture as a user would: `node -r contrail-agent file`, in a clean environment.
const fs = require('node:fs');
const path = require('node:path');
const { startProcess } = require('./child');
const { freePort, request } = require('./network');
const { parseMetrics } = require('./prometheus-text');
const { tempDir } = require('./temp');

const ROOT = path.resolve(__dirname, '../..');
const NOT_INHERITED =
  /^(SW_|OTEL_|DD_|NODE_OPTIONS$|NODE_PATH$|MOCHA_WORKER_ID$|(HTTPS?|GRPC|ALL|NO|NO_GRPC)_PROXY$)/i;
const NAMES_A_BACKEND = /^(SW_AGENT_COLLECTOR_BACKEND_SERVICES|OTEL_EXPORTER_OTLP_(TRACES_)?ENDPOINT)$/;

// Inside the checkout, Node resolves the package's own name. NODE_PATH covers a `cwd` or a fixture elsewhere.
let modulesDir;
function nodePath() {
  if (!modulesDir) {
    modulesDir = tempDir();
    fs.symlinkSync(ROOT, path.join(modulesDir, 'contrail-agent'), 'junction');
  }
  return modulesDir;
}

/** The environment of a fixture. A value of `undefined` in `env` removes that variable. */
async function appEnv(env = {}) {
  const hasBackend = Object.keys(env).some((name) => NAMES_A_BACKEND.test(name) && env[name] !== undefined);
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name))),
    NODE_PATH: nodePath(),
    OTEL_NODE_RESOURCE_DETECTORS: 'env,host,process',
    DD_INSTRUMENTATION_TELEMETRY_ENABLED: 'false',
    DD_REMOTE_CONFIGURATION_ENABLED: 'false',
    AWS_EC2_METADATA_DISABLED: 'true',
    OTEL_EXPORTER_PROMETHEUS_PORT: String(await freePort()),
    ...(!hasBackend && { SW_AGENT_COLLECTOR_BACKEND_SERVICES: `127.0.0.1:${await freePort()}` }),
    // On a busy machine, the default can end before the last spans have left.
    ...(hasBackend && { SW_AGENT_SHUTDOWN_TIMEOUT: '20s' }),
    // Cold code on a busy machine does block the loop, which would add spans to what a test counts.
    SW_AGENT_BLOCKED_LOOP_THRESHOLD: '3s',
    ...env,
  };
}

/** Starts a fixture (an absolute path, or one from `cwd`) and waits for nothing. See child.js for the handle. */
async function spawnApp(file, { env, args = [], agent = true, nodeArgs = [], cwd = ROOT, ...options } = {}) {
  const fullEnv = await appEnv(env);
  const argv = [...(agent ? ['-r', 'contrail-agent'] : []), ...nodeArgs, file, ...args];
  const app = startProcess(process.execPath, argv, { env: fullEnv, cwd, ...options });
  app.env = fullEnv;
  app.metricsUrl = `http://127.0.0.1:${fullEnv.OTEL_EXPORTER_PROMETHEUS_PORT}/metrics`;

  /** The parsed /metrics page (see prometheus-text.js), with the response's `headers`. */
  app.scrape = async ({ openMetrics = false } = {}) => {
    const accept = openMetrics ? 'application/openmetrics-text; version=1.0.0' : 'text/plain';
    const { status, headers, body } = await app.until(
      () => request(app.metricsUrl, { headers: { accept } }),
      {
        what: app.metricsUrl,
      },
    );
    if (status !== 200) throw new Error(`${app.metricsUrl} answered ${status}: ${body}`);
    return { ...parseMetrics(body), headers };
  };
  return app;
}

/** Starts a server fixture and waits until it prints `listening PORT`. */
async function startApp(file, options) {
  const app = await spawnApp(file, options);
  app.port = Number((await app.waitForOutput(/listening (\d+)\r?\n/))[1]);
  app.url = `http://127.0.0.1:${app.port}`;
  app.request = (target, requestOptions) => request(app.url + target, requestOptions);
  return app;
}

/** Runs a fixture to its end and gives `{code, signal, stdout, stderr}`. */
async function runApp(file, options) {
  return (await spawnApp(file, options)).exited;
}

module.exports = { ROOT, appEnv, spawnApp, startApp, runApp };
