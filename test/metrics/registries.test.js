/* global scrapeSelf */
const assert = require('node:assert/strict');
const { assertHas, parseMetrics, traceProgram } = require('../support');

async function program() {
  const { metrics, flush } = require('contrail-agent');
  const { Counter, Registry } = require('prom-client');
  globalThis.registries = ['eu', 'us', 'us'].map((region, i) => {
    const registry = new Registry();
    registry.setDefaultLabels({ region });
    new Counter({ name: 'mails_total', help: 'Mails', registers: [registry] }).inc(i + 1);
    return registry;
  });
  globalThis.part = new Registry();
  new Counter({ name: 'visits_total', help: 'Visits', registers: [globalThis.part] }).inc();
  (globalThis.merged = Registry.merge([globalThis.part])).setDefaultLabels({ site: 'blog' });
  const sizes = metrics.histogram({ name: 'size', help: 'Size', buckets: [2, Infinity] });
  [1, 5, 9].forEach((size) => sizes.observe(size));
  await flush();
  return scrapeSelf();
}

describe('metrics in several registries', () => {
  let run, page;
  before(async () => {
    run = await traceProgram(program, { env: { OTEL_METRICS_EXPORTER: 'otlp,prometheus' } });
    page = parseMetrics(run.result);
  });

  it('make one family of a name, and warn of series that clash', () => {
    const series = page.all('mails_total').map(({ labels, value }) => `${labels.region} ${value}`);
    assert.deepEqual(series, ['eu 1', 'us 2']);
    assert.match(run.stderr, /the same labels, such as mails_total/);
  });

  it("get a merged registry's default labels", () => {
    assert.equal(page.value('visits_total', { site: 'blog' }), 1);
  });

  it('have one unbounded bucket where the last bound is Infinity', () => {
    const buckets = page.all('size_bucket').map(({ labels, value }) => `${labels.le} ${value}`);
    assert.deepEqual(buckets, ['2 1', '+Inf 3']);
    const point = run.otlp.points.find(({ name }) => name === 'size');
    assertHas(
      { ...point, bucketCounts: point.bucketCounts.map(Number) },
      { explicitBounds: [2], bucketCounts: [1, 2] },
    );
  });
});
