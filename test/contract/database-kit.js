const assert = require('node:assert/strict');
const { assertHas } = require('../support');
const { contractKit } = require('./kit');

/** `system` is the expected `db.system.name`; `skywalking` holds fields of the span. See scenarios/database.js. */
function databaseKit({ system, skywalking, ...options }) {
  const run = contractKit('database', options);
  const exitsOf = (name) => run.childrenOf(run.named(name)).filter(({ kind }) => kind === 'CLIENT');
  const exitOf = (name) => {
    assert.equal(exitsOf(name).length, 1, `one Exit span for ${name}`);
    return exitsOf(name)[0];
  };

  it('gives a call the required attributes', () => {
    const { attributes, status, traceId } = exitOf('read');
    assert.deepEqual([attributes['db.system.name'], status.code], [system, 'UNSET']);
    for (const key of ['db.query.text', 'db.namespace', 'server.address', 'server.port']) {
      assert.ok(attributes[key], `${key} in ${JSON.stringify(attributes)}`);
    }
    const span = run.sw.spans.find((each) => each.traceId === traceId && each.spanType === 'Exit');
    assertHas(span, { peer: `${attributes['server.address']}:${attributes['server.port']}`, ...skywalking });
  });

  it('records a failure with its type, message and exception', () => {
    for (const name of ['fail', 'callback error'].filter((scenario) => run.result.seen[scenario])) {
      const { status, attributes, events } = exitOf(name);
      assert.deepEqual([status.code, events.map((event) => event.name)], ['ERROR', ['exception']]);
      assert.ok(status.message && attributes['error.type'] !== '_OTHER');
    }
  });

  it('gives a server that is down one failed span, which names it and counts in /metrics', () => {
    const { host, port } = run.facts.down;
    const spans = run.otlp.spans.filter(({ attributes }) => attributes['server.port'] === port);
    assert.deepEqual(spans, [exitOf('down')]);
    assert.equal(spans[0].status.code, 'ERROR');
    assertHas(spans[0].attributes, { 'db.system.name': system, 'server.address': host });
    const counts = run.facts.counts.filter((line) => line.includes(`server_port="${port}"`));
    assert.match(counts.join('\n'), /^db_client_operation_duration_seconds_count\{.*error_type=.*\} 1$/);
  });

  it('gives a call that its pool gives up on one failed span', () => {
    const expected = run.result.seen.exhausted ? [exitOf('read').attributes['server.port']] : [];
    const calls = run.result.seen.exhausted ? exitsOf('exhausted') : [];
    const failed = calls.filter(({ status }) => status.code === 'ERROR');
    assert.deepEqual(
      failed.map(({ attributes }) => attributes['server.port']),
      expected,
    );
  });

  it("keeps each caller's trace while it waits for the connection", () => {
    for (const caller of run.result.seen.callbacks ? ['caller', 'callback caller'] : ['caller']) {
      for (let n = 0; n < 15; n++) {
        assert.equal(run.named(`after ${caller} ${n}`).parentSpanId, exitOf(`${caller} ${n}`).parentSpanId);
      }
    }
    if (run.result.seen.stream) assert.equal(exitOf('stream').status.code, 'UNSET');
  });

  it('answers callers in their order', () => {
    assert.deepEqual(run.facts.answered, [...Array(15).keys()]);
  });

  return run;
}

module.exports = { databaseKit };
