const assert = require('node:assert/strict');
const { assertHas } = require('../support');
const { parseMetrics } = require('../support/prometheus-text');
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

  it('says how long a call waited for a pooled connection, and nothing where one was free', () => {
    const waitOf = (name) => exitOf(name).attributes['contrail.pool.wait_ms'];
    const waits = Array.from({ length: 15 }, (_, n) => waitOf(`caller ${n}`));
    assert.deepEqual([waitOf('read'), waitOf('down')], [undefined, undefined]);
    assert.equal(waits.filter((ms) => ms > 0).length, system === 'redis' ? 0 : 14, `${waits}`);
    assert.equal(waits[0], undefined);
  });

  it('shows its pool on /metrics', () => {
    if (system === 'redis') return assert.deepEqual(run.facts.pools, []);
    const page = parseMetrics(run.facts.pools.join('\n'));
    const value = (name, labels) => page.value(`db_client_connection_${name}`, labels);
    const inState = (state) => value('count', { db_client_connection_state: state });
    assert.deepEqual(
      [inState('used'), inState('idle'), value('max'), value('pending_requests'), value('timeouts_total')],
      [0, 1, 1, 0, 0],
    );
    assert.ok(value('wait_time_seconds_count') > 15 && value('wait_time_seconds_sum') > 0);
    const { 'server.address': host, 'server.port': port } = exitOf('read').attributes;
    for (const { labels } of page.samples)
      assert.ok(labels.db_client_connection_pool_name.startsWith(`${host}:${port}`), JSON.stringify(labels));
  });

  it('answers callers in their order', () => {
    assert.deepEqual(run.facts.answered, [...Array(15).keys()]);
  });

  return run;
}

module.exports = { databaseKit };
