const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { parseMetrics, ROOT, startApp, tempDir } = require('../support');

const CUSTOM = path.join(__dirname, 'fixtures/custom.js');

function assertCustomMetrics(page) {
  assert.equal(page.value('orders_total', { status: 'paid' }), 3);
  assert.equal(page.value('orders'), 4);
  const buckets = (kind) =>
    page.all('size_bytes_bucket', { kind }).map(({ labels, value }) => `${labels.le}:${value}`);
  assert.deepEqual(buckets('a'), ['1:1', '10:3', '+Inf:4']);
  assert.deepEqual(buckets('b'), ['1:0', '10:1', '+Inf:1']);
  assert.equal(page.value('size_bytes_sum', { kind: 'a' }), 63);
  assert.equal(page.value('wait_seconds', { quantile: 0 }), 1);
  assert.equal(page.value('wait_seconds', { quantile: 0.5 }), 2);
  assert.equal(page.value('wait_seconds_sum'), 6);
  assert.equal(page.value('wait_seconds_count'), 3);
}

function secondCopyOfPromClient() {
  const modules = path.join(tempDir(), 'node_modules');
  for (const name of ['prom-client', 'tdigest', 'bintrees', '@opentelemetry/api']) {
    const [from, to] = [path.join(ROOT, 'node_modules', name), path.join(modules, name)];
    fs.mkdirSync(path.dirname(to), { recursive: true });
    if (name === 'prom-client') fs.cpSync(from, to, { recursive: true });
    else fs.symlinkSync(from, to, 'junction');
  }
  return path.join(modules, 'prom-client');
}

describe("the application's metrics", () => {
  let app;
  before(async () => (app = await startApp(CUSTOM)));

  it('shows all four types in the Prometheus format', async () => {
    const page = await app.scrape();
    assertCustomMetrics(page);
    assert.deepEqual(page.families.orders_total, { help: 'Orders\nplaced', type: 'counter' });
    assert.equal(page.families.wait_seconds.type, 'summary');
  });

  it('shows them in OpenMetrics, with their exemplars', async () => {
    const page = await app.scrape({ openMetrics: true });
    assertCustomMetrics(page);
    assert.equal(page.families.paid.type, 'counter');
    assert.deepEqual(page.all('paid_total')[0].exemplar.labels, { id: 'a' });
    assert.deepEqual(page.all('price_bucket', { le: 10 })[0].exemplar.labels, { id: 'b' });
    assert.ok(page.text.endsWith('\n# EOF\n') && !page.text.includes('\n\n'));
  });

  it("includes every registry, and lets the application's own family win a name", async () => {
    for (const openMetrics of [false, true]) {
      const page = await app.scrape({ openMetrics });
      assert.ok(page.value('nodejs_heap_size_used_bytes') > 0);
      assert.equal(page.value('jobs_total', { team: 'blue' }), 5);
      assert.equal(page.value('shared_total'), 1);
      assert.equal(page.value('process_memory_usage_bytes'), 7);
      assert.equal(page.value('v8js_gc_duration_seconds_count'), 8);
      assert.equal(page.families.v8js_gc_duration_seconds, undefined);
    }
  });

  it("leaves the application's own pages as they are", async () => {
    await app.scrape({ openMetrics: true });
    const own = parseMetrics((await app.request('/default')).body);
    assert.equal(own.value('shared_total'), 1);
    assert.deepEqual(
      Object.keys(own.families).filter((name) => /^(orders|contrail|http)/.test(name)),
      [],
    );
  });

  it("keeps a counter's name after the application has rendered OpenMetrics", async () => {
    await app.request('/side');
    assert.equal((await app.scrape()).value('jobs_total'), 5);
  });

  it('loses only the family whose collect() throws or hangs', async () => {
    await app.request('/break');
    const page = await app.scrape();
    assert.deepEqual(
      [page.value('throws'), page.value('hangs'), page.value('jobs_total')],
      [undefined, undefined, 5],
    );
    await app.waitForOutput(/metric throws/, 'stderr');
    await app.waitForOutput(/metric hangs/, 'stderr');
    await app.request('/mend');
    assert.equal((await app.scrape()).value('hangs'), 0);
  });

  it('finds the registries of another copy of prom-client', async () => {
    const page = await (await startApp(CUSTOM, { env: { COPY: secondCopyOfPromClient() } })).scrape();
    assert.deepEqual([page.value('shared_total'), page.value('jobs_total'), page.value('orders')], [1, 5, 4]);
  });

  it('works through the handler when the agent is not started', async () => {
    const plain = await startApp(CUSTOM, { agent: false });
    const page = parseMetrics((await plain.request('/own-metrics')).body);
    assertCustomMetrics(page);
    assert.equal(page.value('jobs_total'), 5);
    assert.ok(page.value('process_cpu_time_seconds_total') > 0);
    assert.equal(page.value('target_info'), undefined);
    assert.match(plain.stderr, /^.*the same labels, such as shared_total.*\n$/);
  });
});
