// Runs one application under Valgrind. Gives its instructions, first-level misses and last-level misses.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const { startApp } = require('./app');
const { freePort } = require('./free-port');
const { connectLoad } = require('./load');

// No compiler or collector threads and no random choices, so that two runs do the same work.
const REPEATABLE = ['--single-threaded', '--random-seed=1', '--hash-seed=1'];
// The same caches on every machine.
const CACHES = ['--cache-sim=yes', '--I1=32768,8,64', '--D1=32768,8,64', '--LL=8388608,16,64'];
// V8 goes on optimising long past any warm-up that Valgrind can finish, and a running service does not pay for that.
const WITHOUT_COMPILER = [
  '--toggle-collect=v8::internal::Compiler::CompileOptimized*',
  '--collect-atstart=yes',
];
// Valgrind stretches time some fifty times, so what goes by the clock would be charged that many times over.
const SLOW_CLOCK = {
  SW_AGENT_FLUSH_INTERVAL: '1h',
  SW_AGENT_BLOCKED_LOOP_THRESHOLD: '30s',
  SW_AGENT_TRACE_TIMEOUT: '10min',
  OTEL_EXPORTER_OTLP_TIMEOUT: '10min',
  SW_AGENT_COMMAND_POLL_INTERVAL: '1h',
  SW_AGENT_RUNTIME_METRICS_REPORT_PERIOD: '1h',
};

function readTotals(file) {
  const text = fs.readFileSync(file, 'latin1');
  const fields = (label) =>
    text
      .match(new RegExp(`^${label}: (.*)`, 'm'))[1]
      .trim()
      .split(' ');
  const values = fields('(?:totals|summary)');
  const sum = (...names) =>
    names.reduce((all, name) => all + Number(values[fields('events').indexOf(name)] ?? 0), 0);
  return [sum('Ir'), sum('I1mr', 'D1mr', 'D1mw'), sum('ILmr', 'DLmr', 'DLmw')];
}

async function underValgrind(tool, flags, { node, contender, scenario, env }, work) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'contrail-count-'));
  const output = path.join(folder, 'counts');
  // Required late: the sinks need packages that the first run has only just installed.
  const sinks = await require('./sinks').startSinks();
  const addresses = { ...sinks.addresses, metricsPort: await freePort() };
  let app;
  try {
    app = await startApp({
      wrapper: ['valgrind', '-q', `--tool=${tool}`, `--${tool}-out-file=${output}`, ...CACHES, ...flags],
      node,
      nodeFlags: REPEATABLE,
      preload: contender.preload,
      file: scenario.app,
      env: {
        ...scenario.env,
        CONNECTIONS: scenario.connections,
        ...contender.env(addresses),
        ...SLOW_CLOCK,
        ...env,
      },
    });
    return await work(app, output, sinks);
  } finally {
    await app?.stop();
    await sinks.stop();
    fs.rmSync(folder, { recursive: true });
  }
}

function countStart(node, contender, scenario) {
  const setUp = { node, contender, scenario, env: { END_WHEN_LISTENING: '1' } };
  return underValgrind('cachegrind', [], setUp, async (app, output) => {
    await app.closed;
    return readTotals(output);
  });
}

/** Callgrind, because it can leave the warm-up uncounted, which makes that ten times as fast. */
function countRequests(node, contender, scenario) {
  const setUp = {
    node,
    contender,
    scenario,
    env: { FLUSH_WITH: contender.scraped ? contender.preload : '' },
  };
  return underValgrind(
    'callgrind',
    ['--instr-atstart=no', ...WITHOUT_COMPILER],
    setUp,
    async (app, output, sinks) => {
      const control = (...args) => promisify(execFile)('callgrind_control', [...args, String(app.pid)]);
      const { warmUp, requests } = scenario.counted;
      const load = await connectLoad(app.port, { ...scenario, polls: false, stallMs: 600_000 });
      try {
        await load.send(warmUp);
        await app.usage();
        await control('--instr=on');
        await load.send(requests);
        await app.usage();
        await control('--dump');
      } finally {
        load.close();
      }
      const expected = (warmUp + requests) * scenario.spans;
      if (contender.role === 'subject' && sinks.spans() !== expected)
        throw new Error(
          `${contender.title} delivered ${sinks.spans()} of ${expected} spans.\n${app.output()}`,
        );
      return readTotals(`${output}.1`).map((total) => total / requests);
    },
  );
}

module.exports = { countRequests, countStart };
