// Takes 10,000 captures of a busy main thread on the Node that runs this, or on each one that is named as an argument.
const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const ROUNDS = [
  [2500, []],
  [3500, ['source-map-support']],
  [2000, ['source-map-support', 'coverage']],
  [2000, ['source-map-support', 'debugger']],
];

/** Gives the counts of captures, in all and by the kind of work that they interrupted. */
function takeCaptures(node, wanted, tools) {
  const coverage = tools.includes('coverage') && fs.mkdtempSync(path.join(os.tmpdir(), 'contrail-coverage-'));
  const subject = path.join(__dirname, 'blocks-subject.js');
  try {
    const { status, signal, stdout, stderr } = spawnSync(
      node,
      ['-r', 'contrail-agent', subject, wanted, ...tools],
      {
        cwd: path.join(__dirname, '../..'),
        encoding: 'utf8',
        timeout: 300_000,
        killSignal: 'SIGKILL',
        env: {
          // The agent's own watchdog stays out of the way, and nothing is sent.
          SW_AGENT_BLOCKED_LOOP_THRESHOLD: '3600000',
          OTEL_TRACES_EXPORTER: 'none',
          OTEL_METRICS_EXPORTER: 'none',
          ...(coverage && { NODE_V8_COVERAGE: coverage }),
        },
      },
    );
    assert.deepEqual({ status, signal, stderr }, { status: 0, signal: null, stderr: '' });
    if (coverage) {
      const reports = fs
        .readdirSync(coverage)
        .map((file) => fs.readFileSync(path.join(coverage, file), 'utf8'));
      assert.match(
        reports.join(),
        /"backtracks","ranges":\[\{[^}]*"count":[1-9]\d+/,
        'coverage went on counting',
      );
    }
    return JSON.parse(/^result (.*)$/m.exec(stdout)[1]);
  } finally {
    if (coverage) fs.rmSync(coverage, { recursive: true });
  }
}

if (require.main === module) {
  for (const node of process.argv.length > 2 ? process.argv.slice(2) : [process.execPath]) {
    const total = {};
    for (const [wanted, tools] of ROUNDS) {
      for (const [key, count] of Object.entries(takeCaptures(node, wanted, tools)))
        total[key] = (total[key] ?? 0) + count;
    }
    console.log(spawnSync(node, ['-v'], { encoding: 'utf8' }).stdout.trim(), JSON.stringify(total));
    for (const [kind, count] of Object.entries(total)) assert.ok(count > 0, `no capture in ${kind}`);
  }
}

module.exports = { takeCaptures };
