// Short programs written inside a test. They run in a child process, so they see nothing of the test's scope.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, runApp, startApp } = require('./app');
const { startOtlp } = require('./otlp');
const { startSkyWalking } = require('./skywalking');
const { tempDir } = require('./temp');

/** Programs can call this. The port opens a moment after the start; a try before that makes no span. */
async function scrapeSelf() {
  const port = process.env.OTEL_EXPORTER_PROMETHEUS_PORT;
  for (let tries = 0; tries < 500; tries++) {
    const probe = require('node:net').connect(port, '127.0.0.1');
    const isOpen = await require('node:events')
      .once(probe, 'connect')
      .catch(() => false);
    probe.destroy();
    if (isOpen) break;
    await require('node:timers/promises').setTimeout(20);
  }
  return (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
}

/** Writes a file that calls `main(input)` and prints what that resolves to, and gives its path. */
function writeProgram(main, input) {
  const folder = tempDir();
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
  fs.writeFileSync(path.join(folder, 'package.json'), '{ "name": "program", "version": "1.2.3" }');
  const print = `(result) => result !== undefined && console.log('result ' + JSON.stringify(result))`;
  const source = `Promise.resolve((${main})(${JSON.stringify(input)})).then(${print});\n${scrapeSelf}\n`;
  fs.writeFileSync(path.join(folder, 'main.js'), source);
  return path.join(folder, 'main.js');
}

/** Both stand-ins. `named(name)` finds the one OTLP span of that name, `swNamed(name)` the one in SkyWalking. */
async function startBackends() {
  const [sw, otlp] = await Promise.all([startSkyWalking(), startOtlp()]);
  const only = (spans, key) => (name) => {
    const found = spans.filter((span) => span[key] === name);
    assert.equal(found.length, 1, `one span named ${name} among ${spans.map((span) => span[key])}`);
    return found[0];
  };
  const env = { ...sw.env, ...otlp.env, SW_AGENT_FLUSH_INTERVAL: '20' };
  return { sw, otlp, env, named: only(otlp.spans, 'name'), swNamed: only(sw.spans, 'operationName') };
}

/** Runs a program (a function or a file) to its end. It must succeed, unless `mayFail` is set. */
async function traceProgram(main, { input, env, mayFail, ...options } = {}) {
  const backends = await startBackends();
  const file = typeof main === 'string' ? main : writeProgram(main, input);
  const ended = await runApp(file, { ...options, env: { ...backends.env, ...env } });
  if (!mayFail) assert.equal(ended.code, 0, ended.stderr);
  const printed = /^result (.*)$/m.exec(ended.stdout);
  return { ...backends, ...ended, result: printed ? JSON.parse(printed[1]) : undefined };
}

/** Starts a program that prints `listening PORT`. */
async function traceServer(main, { input, env, backends, ...options } = {}) {
  backends ??= await startBackends();
  const app = await startApp(writeProgram(main, input), { ...options, env: { ...backends.env, ...env } });

  /** Makes a request in a new trace, and waits for `count` of its spans in each backend. */
  async function call(target, { count = 1, headers, ...requestOptions } = {}) {
    const traceId = crypto.randomUUID().replaceAll('-', '');
    const traceparent = `00-${traceId}-00f067aa0ba902b7-01`;
    const response = await app.request(target, { ...requestOptions, headers: { traceparent, ...headers } });
    const inTrace = (span) => span.traceId === traceId;
    const spans = await backends.otlp.waitForSpans(inTrace, { count });
    return { response, spans, swSpans: await backends.sw.waitForSpans(inTrace, { count }) };
  }
  return { ...backends, app, call };
}

/** For comparing all the attributes of a failed span, which must have a fingerprint. */
function fingerprintIn({ attributes }) {
  assert.match(attributes['error.fingerprint'], /^[0-9a-f]{16}$/);
  return { 'error.fingerprint': attributes['error.fingerprint'] };
}

/** Asserts the listed properties of `actual`, and ignores its others. */
function assertHas(actual, expected) {
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((key) => [key, actual[key]])), expected);
}

module.exports = { assertHas, fingerprintIn, startBackends, traceProgram, traceServer, writeProgram };
