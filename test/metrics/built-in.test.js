const assert = require('node:assert/strict');
const path = require('node:path');
const { parseMetrics, startApp, startSkyWalking } = require('../support');

const SERVICE = path.join(__dirname, 'fixtures/service.js');
const SERVER = 'http_server_request_duration_seconds';
const DATABASE = 'db_client_operation_duration_seconds';

describe('built-in metrics', () => {
  let app;
  const makeSpans = (spans) => app.request('/spans', { json: spans });
  const pageWith = (name, labels, options) =>
    app.until(async () => {
      const page = await app.scrape(options);
      return page.value(name, labels) > 0 && page;
    });

  before(async () => {
    const collector = await startSkyWalking();
    app = await startApp(SERVICE, {
      nodeArgs: ['--expose-gc'],
      env: {
        SW_AGENT_NAME: 'shop',
        SW_AGENT_COLLECTOR_BACKEND_SERVICES: collector.address,
        SW_AGENT_MAX_METRIC_SERIES: '300',
        OTEL_RESOURCE_ATTRIBUTES: '9 lives=yes',
      },
    });
  });

  it("keeps prom-client out of the application's thread, scraped or not", async () => {
    assert.equal((await app.request('/loaded')).json, false);
    await app.scrape();
    assert.equal((await app.request('/loaded')).json, false);
  });

  it('counts served requests by route, and not its own scrapes', async () => {
    for (const target of ['/users/1', '/users/2', '/nowhere/1', '/elsewhere']) await app.request(target);
    const page = await app.scrape();
    assert.deepEqual(page.all(`${SERVER}_count`, { http_route: '/users/:id' }), [
      {
        name: `${SERVER}_count`,
        labels: {
          http_request_method: 'GET',
          http_route: '/users/:id',
          http_response_status_code: '200',
          url_scheme: 'http',
        },
        value: 2,
      },
    ]);
    assert.equal(
      page.value(`${SERVER}_count`, { http_route: '/{unmatched}', http_response_status_code: 404 }),
      2,
    );
    assert.deepEqual(page.all(`${SERVER}_count`, { http_route: '/metrics' }), []);
  });

  it('counts outgoing requests, and failures on both sides', async () => {
    await app.request('/call');
    const page = await app.scrape();
    assert.equal(page.value(`${SERVER}_count`, { http_route: '/fail', error_type: '500' }), 1);
    assert.deepEqual(page.all('http_client_request_duration_seconds_count')[0].labels, {
      http_request_method: 'GET',
      http_response_status_code: '500',
      error_type: '500',
      server_address: '127.0.0.1',
      server_port: String(app.port),
    });
  });

  it('puts database calls in cumulative buckets, under the old or the new attribute names', async () => {
    await makeSpans([
      { ms: 3, attributes: { 'db.system.name': 'sqlite', 'server.port': 1 } },
      { ms: 70, attributes: { 'db.system': 'sqlite', 'server.port': '1' } },
      { ms: 20_000, attributes: { 'db.system.name': 'sqlite', 'server.port': 1, 'db.namespace': ['a'] } },
    ]);
    const page = await app.scrape();
    const labels = { db_system_name: 'sqlite' };
    assert.equal(
      page
        .all(`${DATABASE}_bucket`, labels)
        .map((sample) => `${sample.labels.le}:${sample.value}`)
        .join(' '),
      '0.001:0 0.005:1 0.01:1 0.05:1 0.1:2 0.5:2 1:2 5:2 10:2 +Inf:3',
    );
    assert.equal(page.value(`${DATABASE}_sum`, labels).toFixed(3), '20.073');
  });

  it('keeps label values as text, and short', async () => {
    const awkward = 'a"} 1\nup 0\\ é';
    await makeSpans(
      [awkward, 'x'.repeat(5000)].map((name) => ({
        attributes: { 'db.system.name': 'odd', 'db.namespace': name },
      })),
    );
    const samples = (await app.scrape()).all(`${DATABASE}_count`, { db_system_name: 'odd' });
    assert.deepEqual(
      samples.map(({ labels }) => labels.db_namespace),
      [awkward, 'x'.repeat(256)],
    );
  });

  it('counts unsampled requests, and gives exemplars only for sampled ones, under OpenMetrics', async () => {
    const send = (digit, flags) =>
      app.request('/sampled/1', {
        headers: { traceparent: `00-${digit.repeat(32)}-${'c'.repeat(16)}-${flags}` },
      });
    const exemplars = (page) =>
      page.all(`${SERVER}_bucket`, { http_route: '/sampled/:id' }).flatMap((sample) => sample.exemplar ?? []);
    await send('a', '00');
    const unsampled = await app.scrape({ openMetrics: true });
    assert.equal(unsampled.value(`${SERVER}_count`, { http_route: '/sampled/:id' }), 1);
    assert.deepEqual(exemplars(unsampled), []);

    await send('b', '01');
    const [exemplar, ...others] = exemplars(await app.scrape({ openMetrics: true }));
    assert.deepEqual(others, []);
    assert.equal(exemplar.labels.trace_id, 'b'.repeat(32));
    assert.match(exemplar.labels.span_id, /^[\da-f]{16}$/);
    assert.ok(Math.abs(exemplar.timestamp - Date.now() / 1000) < 60);
    assert.deepEqual(exemplars(await app.scrape()), []);
  });

  it('reports the runtime and the resource, and shows a stall to every scraper', async () => {
    await app.request('/block');
    const longestDelay = async () => (await app.scrape()).value('nodejs_eventloop_delay_max_seconds');
    await app.until(async () => (await longestDelay()) >= 0.19);
    assert.ok((await longestDelay()) >= 0.19);

    const page = await pageWith('v8js_gc_duration_seconds_count', { v8js_gc_type: 'major' });
    // The monitor samples every 100 ms, which is no delay.
    assert.ok(page.value('nodejs_eventloop_delay_min_seconds') < 0.015);
    const utilization = page.value('nodejs_eventloop_utilization');
    assert.ok(utilization > 0 && utilization <= 1);
    assert.ok(page.value('process_cpu_time_seconds_total', { cpu_mode: 'user' }) > 0);
    assert.ok(page.value('v8js_memory_heap_used_bytes', { v8js_heap_space_name: 'old_space' }) > 1e6);
    assert.ok(page.value('process_memory_usage_bytes') > page.value('v8js_memory_heap_used_bytes'));
    assert.equal(
      page.value('target_info', { service_name: 'shop', process_pid: app.child.pid, key_9_lives: 'yes' }),
      1,
    );
  });

  it('accounts for every finished span', async () => {
    await app.request('/users/3');
    const page = await pageWith('contrail_spans_delivered_total');
    const count = (name) => page.value(`contrail_spans_${name}`, { backend: 'skywalking' });
    assert.equal(
      count('finished_total'),
      count('delivered_total') + count('queued') + count('dropped_total'),
    );
    assert.equal(page.value('contrail_open_segments'), 0);
  });

  it("serves the same families on the application's port", async () => {
    const mounted = parseMetrics((await app.request('/own-metrics')).body);
    assert.deepEqual(mounted.families, (await app.scrape()).families);
  });

  it('sends what is past the series limit to one series, and counts it', async () => {
    const before = await app.scrape();
    const room = 300 - before.all(`${DATABASE}_count`).length;
    await makeSpans(Array.from({ length: 400 }, (_, n) => ({ attributes: { 'db.system.name': `db${n}` } })));
    await makeSpans([{ attributes: { 'db.system.name': 'db0' } }]);
    for (const openMetrics of [false, true]) {
      const page = await app.scrape({ openMetrics });
      assert.equal(page.all(`${DATABASE}_count`).length, 301);
      assert.equal(page.all(`${DATABASE}_bucket`).length, 3010);
      assert.equal(page.value(`${DATABASE}_count`), before.value(`${DATABASE}_count`) + 401);
      assert.equal(page.value(`${DATABASE}_count`, { db_system_name: 'db0' }), 2);
      assert.equal(page.value(`${DATABASE}_count`, { otel_metric_overflow: true }), 400 - room);
      assert.equal(page.value('contrail_limit_cuts_total', { limit: 'metric_series' }), 400 - room);
      assert.equal(page.value('contrail_faults_total'), undefined);
    }
  });
});
