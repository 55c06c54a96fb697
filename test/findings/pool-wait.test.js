/* global scrapeSelf */
const assert = require('node:assert/strict');
const { startPostgres, traceProgram } = require('../support');
const { parseMetrics } = require('../support/prometheus-text');

describe('waiting for a connection', () => {
  async function program() {
    const { setTimeout: sleep } = require('node:timers/promises');
    const { trace } = require('contrail-agent');
    require('node:http').createServer().listen(0, '127.0.0.1').unref();
    let pool = new (require('pg').Pool)({ max: 1 });
    const pages = {};
    const query = (name) => trace(name, () => pool.query('SELECT 1'));
    const stall = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 80);
    async function whileHeld(start, hold) {
      const held = await pool.connect();
      const waiting = start();
      await hold(waiting);
      held.release();
      await waiting;
    }

    await Promise.all([query('opening'), stall()]);
    await Promise.all([query('free'), stall()]);
    await whileHeld(() => query('stalled'), stall);
    pages.healthy = await scrapeSelf();
    await whileHeld(
      () => trace('waited', () => Promise.all([query('one'), query('two')])),
      async () => ([pages.full] = await Promise.all([scrapeSelf(), sleep(150)])),
    );
    await whileHeld(
      () => {
        pool.options.connectionTimeoutMillis = 150;
        return query('timed out').catch(() => {});
      },
      (waiting) => waiting,
    );
    await pool.end();
    const reference = new WeakRef(pool);
    pool = undefined;
    pages.last = await scrapeSelf();
    for (let tries = 0; tries < 50 && reference.deref(); tries++) await sleep(20).then(() => global.gc());
    return { pages, isCollected: !reference.deref() };
  }

  let run;
  const value = (page, ...series) => parseMetrics(run.result.pages[page]).value(...series);
  const waitOf = (name) =>
    run.otlp.spans.find((span) => span.parentSpanId === run.named(name).spanId).attributes[
      'contrail.pool.wait_ms'
    ];

  before(async () => {
    run = await traceProgram(program, { env: (await startPostgres()).env, nodeArgs: ['--expose-gc'] });
  });

  it('blames the pool for neither a new connection nor a stalled event loop', () => {
    assert.deepEqual([waitOf('opening'), waitOf('free')], [undefined, undefined]);
    assert.equal(value('healthy', 'contrail_findings_total', { kind: 'pool_wait' }), 0);
  });

  it('puts the wait on each query, or on the failure, and counts a piece of work once', () => {
    for (const name of ['one', 'two', 'timed out']) assert.ok(waitOf(name) > 100, `${name}: ${waitOf(name)}`);
    assert.equal(value('last', 'contrail_findings_total', { kind: 'pool_wait' }), 2);
  });

  it('shows a full pool, and its time-outs', () => {
    assert.equal(value('full', 'db_client_connection_count', { db_client_connection_state: 'used' }), 1);
    assert.equal(value('full', 'db_client_connection_pending_requests'), 2);
    assert.equal(value('last', 'db_client_connection_timeouts_total'), 1);
  });

  it('lets go of a pool that has ended', () => {
    assert.deepEqual([value('last', 'db_client_connection_max'), run.result.isCollected], [undefined, true]);
  });
});
