const assert = require('node:assert/strict');
const { startApp } = require('../support');
const { realPostgres, sharedOap } = require('./support');
const { eventually } = require('./support/read-back');

const TRACE = `query ($id: ID!) { queryTrace(traceId: $id) { spans {
  segmentId spanId parentSpanId type refs { parentSegmentId parentSpanId type }
  tags { key value } logs { data { key value } }
} } }`;
const toObject = (pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, value]));

describe('findings, read back from the SkyWalking OAP', () => {
  let oap, service;

  async function start(name, env) {
    const options = {
      env: {
        ...oap.env,
        ...(await realPostgres()).env,
        SW_AGENT_NAME: name,
        SW_AGENT_BLOCKED_LOOP_THRESHOLD: undefined,
        ...env,
      },
    };
    return startApp(require.resolve('./fixtures/troubled'), options);
  }

  async function traceOf(target, count, app = service) {
    const id = (await app.request(target)).headers.trace;
    let spans;
    await eventually(async () => {
      ({ spans } = await oap.graphql(TRACE, { id }));
      assert.equal(spans.length, count);
    });
    return spans.map((span) => ({
      ...span,
      tags: toObject(span.tags),
      logs: span.logs.map(({ data }) => toObject(data)),
    }));
  }

  before(async () => {
    oap = await sharedOap();
    service = await start('troubled');
    await service.request('/healthy');
  });

  it('has none for a healthy request', async () => {
    const spans = await traceOf('/healthy', 2);
    assert.doesNotMatch(JSON.stringify(spans), /contrail\.|fingerprint/);
  });

  it('names the function that blocked the loop', async () => {
    const [{ logs }] = await traceOf('/blocks', 1);
    const block = logs.find(({ event }) => event === 'contrail.blocked_loop');
    assert.ok(Number(block.duration_ms) >= 400, block.duration_ms);
    assert.match(block['code.stacktrace'], /at spin \(.*troubled\.js:\d+/);
  });

  it('has the repeated query on the first span', async () => {
    const [{ tags }] = await traceOf('/repeats', 9);
    assert.equal(tags['contrail.repeated_query.count'], '8');
    assert.equal(tags['contrail.repeated_query.text'], 'SELECT pg_sleep(?), ?');
    assert.ok(Number(tags['contrail.repeated_query.duration_ms']) >= 80);
  });

  it('has the wait on the query that waited', async () => {
    const waited = (await traceOf('/waits', 3)).filter(({ tags }) => tags['contrail.pool.wait_ms'] > 300);
    assert.deepEqual(
      waited.map(({ tags }) => tags['db.statement']),
      ['SHOW timezone'],
    );
  });

  it('gives the same failure one fingerprint, and keeps it past the sampler', async () => {
    const unsampled = await start('troubled-unsampled', {
      OTEL_TRACES_SAMPLER: 'always_off',
      SW_AGENT_KEEP_FAILED: 'true',
    });
    const [[first], [kept]] = await Promise.all([
      traceOf('/fails/17', 1),
      traceOf('/fails/4242', 1, unsampled),
    ]);
    assert.match(first.tags['error.fingerprint'], /^\w{8,}$/);
    assert.equal(kept.tags['error.fingerprint'], first.tags['error.fingerprint']);
    assert.equal(kept.tags['contrail.kept'], 'failed');
  });

  it('shows the further segment of a long request below its first span', async () => {
    const [entry, ...queries] = await traceOf('/job', 4);
    const later = queries.filter(({ segmentId }) => segmentId !== entry.segmentId);
    const parent = { parentSegmentId: entry.segmentId, parentSpanId: 0, type: 'CROSS_THREAD' };
    assert.deepEqual(
      later.map(({ refs }) => refs),
      [[parent], [parent]],
    );
  });
});
