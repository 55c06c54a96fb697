const assert = require('node:assert/strict');
const {
  assertHas,
  pairsToObject,
  startBackends,
  startOtlp,
  traceProgram,
  traceServer,
  waitFor,
} = require('../support');

function measured({ once } = {}) {
  const { metrics, shutdown } = require('contrail-agent');
  metrics.counter({ name: 'orders_total', help: 'Orders', labelNames: ['service'] }).inc({ service: 'a' }, 7);
  metrics.histogram({ name: 'job_seconds', help: 'Jobs', buckets: [0.1, 1] }).observe(0.3);
  metrics.summary({ name: 'size', help: 'Sizes', percentiles: [0.5] }).observe(5);
  const server = require('node:http').createServer((request, response) => response.end());
  server.listen(0, '127.0.0.1', async () => {
    console.log(`listening ${server.address().port}`);
    if (!once) return;
    await (await fetch(`http://127.0.0.1:${server.address().port}/`)).text();
    if (once === 'shutdown') await shutdown(10_000);
    process.exit();
  });
}

describe('meters', () => {
  const OFTEN = { SW_AGENT_NVM_METRICS_REPORT_PERIOD: '50' };
  const isMeters = ({ path }) => path.includes('MeterReport');
  const firstReport = async (sw) => {
    // A second call starts only once the first has ended.
    await waitFor(() => sw.calls.filter(isMeters).length > 1);
    return sw.calls.find(isMeters).messages;
  };

  it('sends the runtime meters, and no others unless asked', async () => {
    const { sw } = await traceServer(measured, { env: OFTEN });
    const meters = await firstReport(sw);
    assert.equal(meters[0].service, 'program');
    assert.ok(Math.abs(meters[0].timestamp - Date.now()) < 60_000);
    assert.equal(meters.length, 18);
    assert.ok(meters.every(({ singleValue }) => singleValue.name.startsWith('instance_nodejs_')));
  });

  it("sends the application's metrics in the OAP's terms", async () => {
    const env = {
      ...OFTEN,
      SW_AGENT_APPLICATION_METERS: 'true',
      SW_AGENT_RUNTIME_METRICS_REPORTER_ACTIVE: 'false',
    };
    const { sw } = await traceServer(measured, { env });
    const meters = (await firstReport(sw)).map((meter) => meter.singleValue ?? meter.histogram);
    assert.deepEqual(
      meters.map(({ name, labels, value, values }) => [
        name,
        pairsToObject(labels),
        value ?? values.map(({ bucket, count }) => `${bucket}:${count}`),
      ]),
      [
        ['orders_total', { exported_service: 'a' }, 7],
        ['job_seconds', {}, ['0:0', '100:1', '1000:0']],
        ['job_seconds_sum', {}, 0.3],
        ['job_seconds_count', {}, 1],
        ['size', { quantile: '0.5' }, 5],
        ['size_sum', {}, 5],
        ['size_count', {}, 1],
      ],
    );
  });

  it('asks again after the OAP has said that it takes no meters', async () => {
    const backends = await startBackends();
    backends.sw.answer((call) => (isMeters(call) ? { status: 'UNIMPLEMENTED' } : {}));
    const env = { ...OFTEN, SW_AGENT_LOGGING_LEVEL: 'info', SW_AGENT_FLUSH_INTERVAL: '200' };
    const { sw, app } = await traceServer(measured, { backends, env });
    await app.waitForOutput(/takes no meters/, 'stderr');
    sw.answer();
    const refused = sw.calls.filter(isMeters).length;
    await app.until(() => sw.calls.filter(isMeters).length > refused + 2);
    assert.equal(app.stderr.match(/takes no meters/g).length, 1);
  });
});

describe('metrics over OTLP', () => {
  for (const protocol of ['http/protobuf', 'http/json', 'grpc']) {
    it(`pushes over ${protocol}, under OpenTelemetry's names`, async () => {
      const otlp = await startOtlp({ protocol });
      await traceProgram(measured, {
        input: { once: 'shutdown' },
        env: { ...otlp.env, OTEL_METRICS_EXPORTER: 'otlp' },
      });
      const point = (name) => otlp.points.find((each) => each.name === name);
      assertHas(point('orders_total'), {
        type: 'sum',
        isMonotonic: true,
        aggregationTemporality: 2,
        asDouble: 7,
        attributes: { service: 'a' },
      });
      assertHas(point('job_seconds'), {
        count: '1',
        sum: 0.3,
        bucketCounts: ['0', '1', '0'],
        explicitBounds: [0.1, 1],
      });
      assertHas(point('size'), { count: '1', quantileValues: [{ quantile: 0.5, value: 5 }] });
      assertHas(point('http.server.request.duration'), { type: 'histogram', unit: 's', count: '1' });
      assertHas(point('http.server.request.duration').attributes, { 'http.response.status_code': 200 });
      assertHas(point('process.memory.usage'), { type: 'sum', unit: 'By', isMonotonic: undefined });
      assert.equal(point('nodejs.eventloop.delay.p99').type, 'gauge');
    });
  }

  it('pushes the built-in metrics at the exit', async () => {
    const { otlp } = await traceProgram(measured, {
      input: { once: 'exit' },
      env: { OTEL_METRICS_EXPORTER: 'otlp' },
    });
    assert.equal(otlp.points.find(({ name }) => name === 'http.server.request.duration').count, '1');
  });
});
