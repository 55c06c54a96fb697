/* global scrapeSelf */
const assert = require('node:assert/strict');
const { startPostgres, traceProgram } = require('../support');
const { parseMetrics } = require('../support/prometheus-text');

function findingOf({ attributes }) {
  const entries = Object.entries(attributes).filter(([key]) => key.startsWith('contrail.repeated_query.'));
  return Object.fromEntries(entries.map(([key, value]) => [key.split('.').at(-1), value]));
}

describe('repeated calls, from any instrumentation', () => {
  const sql = (text) => ({ 'db.system.name': 'postgresql', 'db.query.text': text });
  const redis = (text) => ({ 'db.system': 'redis', 'db.statement': text });
  const mongo = (operation, text) => ({
    'db.system.name': 'mongodb',
    'db.operation.name': operation,
    'db.query.text': text,
  });
  const get = (url) => ({ 'http.request.method': 'GET', 'url.full': url });
  const times = (count, call, ms = 10) => Array.from({ length: count }, (_, n) => [call(n), ms]);
  const byId = (n) => sql(`SELECT * FROM é WHERE id = ${n}`);
  const BY_ID = 'SELECT * FROM é WHERE id = ?';

  // The calls with their durations, and then the count, duration and text that are expected.
  const CASES = {
    SQL: [times(5, byId, 11), 5, 55, BY_ID],
    'four calls': [times(4, byId, 100)],
    'quick calls': [times(40, byId, 1)],
    'different statements': [times(9, (n) => sql(`SELECT * FROM t${n}`))],
    'the costliest of two': [[...times(9, () => sql('SELECT 1')), ...times(5, byId, 30)], 5, 150, BY_ID],
    'more calls than the limit on spans': [times(1200, byId, 1), 1200, 1200, BY_ID],
    'among many statements': [
      times(900, (n) => (n % 3 ? sql(`SELECT * FROM t${n}`) : byId(n))),
      300,
      3000,
      BY_ID,
    ],
    transactions: [times(20, (n) => sql(n % 2 ? 'COMMIT' : 'begin'))],
    cursors: [
      [...times(9, () => sql('FETCH 10 FROM c')), ...times(9, () => mongo('getMore', '{"getMore":1}'))],
    ],
    'blocking waits': [times(9, () => redis('blpop jobs 5'))],
    Redis: [times(6, (n) => redis(`SET v2:user:${n} hunter2`)), 6, 60, 'SET v2:user:{id} ?'],
    'a pipeline': [times(50, (n) => redis(`GET user:${n}`), 60)],
    MongoDB: [times(6, (n) => mongo('find', `{"filter":{"_id":${n}}}`)), 6, 60, '{"filter":{"_id":"?"}}'],
    HTTP: [
      times(6, (n) => get(`http://me:hunter2@shop:81/users/${n}?key=${n}`)),
      6,
      60,
      'GET http://shop:81/users/{id}',
    ],
    'calls after the first span': [times(9, byId)],
    'a long job': [times(6, byId), 6, 60, BY_ID],
  };

  async function program(cases) {
    const api = require('@opentelemetry/api');
    const tracer = api.trace.getTracer('test');
    for (const [name, [calls]] of Object.entries(cases)) {
      await tracer.startActiveSpan(name, async (first) => {
        const keepsSegmentOpen = tracer.startSpan('open');
        if (name === 'calls after the first span') first.end();
        let time = Date.now();
        for (const [n, [attributes, ms]] of calls.entries()) {
          if (name === 'a long job' && n === 3) await require('node:timers/promises').setTimeout(3050);
          tracer.startSpan('call', { kind: api.SpanKind.CLIENT, attributes, startTime: time }).end(time + ms);
          if (name !== 'a pipeline') time += ms;
        }
        first.end();
        keepsSegmentOpen.end();
      });
    }
  }

  let run;
  before(async () => (run = await traceProgram(program, { input: CASES })));

  for (const [name, [, count, duration_ms, text]] of Object.entries(CASES)) {
    it(`${count ? 'finds' : 'finds nothing in'} ${name}`, () => {
      const finding = findingOf(run.named(name));
      delete finding.caller;
      assert.deepEqual(finding, count ? { count, duration_ms, text } : {});
    });
  }
});

describe('repeated queries of a request', () => {
  async function program() {
    const { once } = require('node:events');
    const agent = require('contrail-agent');
    const pool = new (require('pg').Pool)({ max: 1 });
    await pool.query('SELECT 1');
    const seen = { formatted: 0, counts: [] };
    const own = (Error.prepareStackTrace = () => void seen.formatted++);
    agent.onSpanEnd(({ attributes }) => {
      if (attributes['db.query.text'])
        attributes['db.query.text'] = attributes['db.query.text'].replace('private', 'x');
      if (attributes['url.path']) seen.counts.push(attributes['contrail.repeated_query.count']);
    });
    const server = require('node:http').createServer(async function loadItems(request, response) {
      for (let n = 0; n < 6; n++) await pool.query(`SELECT ${n} AS private, pg_sleep(0.012)`);
      response.end();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    for (const flags of ['01', '00']) {
      const socket = require('node:net').connect(server.address().port, '127.0.0.1');
      const traceparent = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-${flags}`;
      socket.write(`GET /orders/7 HTTP/1.0\r\ntraceparent: ${traceparent}\r\n\r\n`);
      await socket.toArray();
    }
    const result = { ...structuredClone(seen), isRestored: Error.prepareStackTrace === own };
    server.close();
    await pool.end();
    return { ...result, page: await scrapeSelf() };
  }

  let run, finding;
  before(async () => {
    run = await traceProgram(program, { env: (await startPostgres()).env });
    finding = findingOf(run.otlp.spans.find(({ kind }) => kind === 'SERVER'));
  });

  it("names the application's line, without running its prepareStackTrace", () => {
    assert.match(finding.caller, /^at loadItems \(.*main\.js:\d+:\d+\)$/);
    assert.deepEqual([run.result.formatted, run.result.isRestored], [0, true]);
  });

  it('is there for hooks, and has the text that they left', () => {
    assert.deepEqual([run.result.counts, finding.text], [[6], 'SELECT ? AS x, pg_sleep(?)']);
  });

  it('counts by route, sampled or not', () => {
    const page = parseMetrics(run.result.page);
    assert.equal(
      page.value('contrail_findings_total', { kind: 'repeated_query', http_route: '/orders/{id}' }),
      2,
    );
    assert.equal(page.value('contrail_findings_total'), 2);
  });
});

it("totals the findings of worker threads and of a cluster's workers", async () => {
  const { result } = await traceProgram(async () => {
    const cluster = require('node:cluster');
    const { once } = require('node:events');
    const { isMainThread, Worker } = require('node:worker_threads');
    if (isMainThread && cluster.isPrimary) {
      const worker = cluster.fork();
      await Promise.all([once(worker, 'message'), once(new Worker(__filename), 'exit')]);
      return scrapeSelf().finally(() => worker.disconnect());
    }
    const tracer = require('@opentelemetry/api').trace.getTracer('test');
    const attributes = { 'db.system.name': 'mysql', 'db.query.text': 'SELECT 1' };
    require('contrail-agent').trace('job', () => {
      for (let n = 0; n < 5; n++) tracer.startSpan('call', { kind: 2, attributes }).end(Date.now() + 100);
    });
    if (isMainThread)
      require('node:http')
        .createServer()
        .listen(0, '127.0.0.1', () => process.send('done'));
  });
  assert.equal(parseMetrics(result).value('contrail_findings_total', { kind: 'repeated_query' }), 2);
});
