const assert = require('node:assert/strict');
const { traceProgram } = require('../support');

const MODES = {
  sampled: {},
  ignored: { SW_TRACE_IGNORE_PATH: 'ignored' },
  unseen: { SW_AGENT_DISABLE_PLUGINS: 'pg,mysql,mysql2,mongodb,ioredis,redis' },
};

/** `fixture` calls `runFailures` of leak-runner.js. `messages` has what must be left of some of its errors. */
function leakKit({ fixture, setUp, messages, modes = Object.keys(MODES), agent }) {
  for (const mode of modes) {
    it(`sends no value of a failed call that is ${mode}`, async function () {
      this.timeout(180_000);
      const env = { ...(await setUp()).env, ...MODES[mode] };
      const run = await traceProgram(fixture, { args: [mode], env, agent });
      const leaks = run.otlp.spans.filter((span) => JSON.stringify(span).includes('hunter2'));
      assert.deepEqual(
        leaks.map(({ name, status }) => `${name}: ${status.message?.slice(0, 100)}`),
        [],
      );
      assert.ok(!JSON.stringify([run.sw.calls, run.otlp.requests]).includes('hunter2'));
      assert.ok(run.otlp.requests.every(({ body }) => !body.includes('hunter2')));
      assert.doesNotMatch(run.stderr, /\[contrail\]/);

      assert.deepEqual(run.result.quiet, [], 'each client quotes the value in some error');
      const calls = run.otlp.spans.filter(({ kind, status }) => kind === 'CLIENT' && status.code === 'ERROR');
      const isRecorded = calls.some((call) => call.parentSpanId);
      assert.equal(isRecorded, mode === 'sampled');
      for (const name of run.result.reported) assert.ok(run.swNamed(name).isError, name);
      for (const [title, message] of Object.entries(messages)) {
        for (const way of ['thrown', 'wrapped', 'recorded']) {
          const { status, events } = run.named(`${title}, ${way}`);
          assert.equal(status.message, message, `${title}, ${way}`);
          assert.match(events[0].attributes['exception.stacktrace'], /^\w+: .*\n +at /);
        }
      }
    });
  }
}

module.exports = { leakKit };
