const assert = require('node:assert/strict');
const { assertHas, pairsToObject, startApp, waitFor, writeProgram } = require('../support');
const { recently, sharedOap } = require('./support');

const RUNTIME_METERS = `process_cpu uptime heap_used heap_total heap_limit rss external_memory array_buffers
  malloced_memory peak_malloced_memory old_space_used new_space_used event_loop_delay_p50 event_loop_delay_p99
  event_loop_delay_max event_loop_utilization gc_count gc_time`.split(/\s+/);

function service() {
  const { attachEvent, currentTraceId, metrics, reportEvent } = require('contrail-agent');
  metrics.counter({ name: 'orders_total', help: 'Orders', labelNames: ['service'] }).inc({ service: 'a' }, 7);
  metrics.histogram({ name: 'job_seconds', help: 'Jobs', buckets: [0.1, 0.25, 1] }).observe(0.3);
  metrics.gauge({ name: 'otlp_check', help: 'Pushed' }).set(42);
  reportEvent('Deploy', { message: 'Release 7', parameters: { commit: 'abc' } });
  setInterval(() => globalThis.gc(), 1000);
  const server = require('node:http').createServer(async (request, response) => {
    if (request.url === '/crash') setImmediate(() => null.boom);
    if (request.url !== '/order') return response.end();
    console.warn('stock is low');
    attachEvent('cache-miss', { tags: { key: 'k' }, summary: { bytes: 12 } });
    await (await fetch(`http://localhost:${server.address().port}/stock`)).text();
    response.end(currentTraceId());
  });
  const stall = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, process.env.STALL_MS);
  if (process.env.STALL_MS) setInterval(stall, 10);
  server.listen(0, 'localhost', () => console.log(`listening ${server.address().port}`));
}

describe('meters, logs and events, read back from the SkyWalking OAP', () => {
  let oap, app, traceId;
  const found = (what, read) => waitFor(read, { what, timeout: 60_000, interval: 500 });

  const start = (name, env) =>
    startApp(writeProgram(service), {
      nodeArgs: ['--expose-gc'],
      env: { ...oap.env, SW_AGENT_NAME: name, SW_AGENT_INSTANCE: 'one', ...env },
    });
  const get = async ({ port }, target) => (await fetch(`http://localhost:${port}${target}`)).text();

  before(async () => {
    oap = await sharedOap();
    app = await start('signals', {
      SW_AGENT_NODEJS_RUNTIME_METRICS_REPORT_PERIOD: '1000',
      SW_AGENT_APPLICATION_METERS: 'true',
      SW_AGENT_LOG_REPORTER_ACTIVE: 'true',
      SW_AGENT_CONNECTION_TIMINGS: 'true',
      OTEL_METRICS_EXPORTER: 'otlp',
      OTEL_METRIC_EXPORT_INTERVAL: '1000',
      OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: `http://${oap.address}`,
      OTEL_EXPORTER_OTLP_METRICS_PROTOCOL: 'grpc',
    });
    await start('signals', {
      SW_AGENT_INSTANCE: 'stalling',
      SW_AGENT_NODEJS_RUNTIME_METRICS_REPORT_PERIOD: '1000',
      STALL_MS: '300',
    });
    traceId = await get(app, '/order');
  });

  const valueOf = (expression, entity = { serviceInstanceName: 'one' }) =>
    found(expression, async () => {
      const { results } = await oap.graphql(
        `query ($expression: String!, $entity: Entity!, $duration: Duration!) {
          execExpression(expression: $expression, entity: $entity, duration: $duration) { results { values { value } } }
        }`,
        { expression, entity: { serviceName: 'signals', normal: true, ...entity }, duration: recently() },
      );
      return results[0].values.findLast(({ value }) => Number(value) > 0)?.value;
    }).then(Number);

  const eventOf = (service, name) =>
    found(`${name} of ${service}`, async () => {
      const { events } = await oap.graphql(
        `query ($condition: EventQueryCondition) {
          queryEvents(condition: $condition) { events { name type message parameters { key value } } }
        }`,
        { condition: { name, source: { service }, time: recently(), paging: { pageNum: 1, pageSize: 9 } } },
      );
      return events[0] && { ...events[0], parameters: pairsToObject(events[0].parameters) };
    });

  const lineOf = (traceId) =>
    found('the log line', async () => {
      const { logs } = await oap.graphql(
        `query ($condition: LogQueryCondition) {
          queryLogs(condition: $condition) { logs { serviceName content tags { key value } } }
        }`,
        { condition: { relatedTrace: { traceId }, paging: { pageNum: 1, pageSize: 9 } } },
      );
      return logs[0];
    });

  it('finds a log line by its trace', async () => {
    const line = await lineOf(traceId);
    assertHas(line, { serviceName: 'signals', content: 'stock is low' });
    assert.deepEqual(pairsToObject(line.tags), { level: 'WARN', logger: 'console' });
  });

  it('shows attached events on their spans', async () => {
    const spans = await found('attached events', async () => {
      const trace = await oap.graphql(
        `query ($traceId: ID!) { queryTrace(traceId: $traceId) { spans {
          endpointName attachedEvents { event tags { key value } summary { key value } }
        } } }`,
        { traceId },
      );
      return trace.spans.flatMap((span) => span.attachedEvents).length === 3 && trace.spans;
    });
    const eventsOn = (name) => spans.find((span) => span.endpointName === name).attachedEvents;
    assert.deepEqual(eventsOn('GET:/order'), [
      { event: 'cache-miss', tags: [{ key: 'key', value: 'k' }], summary: [{ key: 'bytes', value: 12 }] },
    ]);
    assert.deepEqual(
      eventsOn('/stock').map(({ event }) => event),
      ['dns', 'connect'],
    );
  });

  it('keeps every runtime meter under the shipped rules', async () => {
    const values = {};
    for (const name of RUNTIME_METERS) {
      // An idle loop has no delay, and 0 is also how the OAP shows a meter that it lacks.
      const serviceInstanceName = name.startsWith('event_loop') ? 'stalling' : 'one';
      values[name] = await valueOf(`meter_instance_nodejs_${name}`, { serviceInstanceName });
    }
    assert.ok(values.event_loop_delay_p50 >= 50, JSON.stringify(values));
    assert.ok(
      values.heap_used < values.heap_total && values.heap_total < values.heap_limit,
      JSON.stringify(values),
    );
  });

  it("keeps the application's counter and histogram", async () => {
    assert.equal(await valueOf('meter_orders_total'), 7);
    assert.equal(await valueOf('meter_job_percentile'), 250);
  });

  it('takes logs and events over HTTP', async () => {
    const overHttp = await start('signals-http', {
      SW_AGENT_PROTOCOL: 'http',
      SW_AGENT_COLLECTOR_BACKEND_SERVICES: oap.url,
      SW_AGENT_LOG_REPORTER_ACTIVE: 'true',
    });
    assertHas(await lineOf(await get(overHttp, '/order')), {
      serviceName: 'signals-http',
      content: 'stock is low',
    });
    assertHas(await eventOf('signals-http', 'Deploy'), {
      message: 'Release 7',
      parameters: { commit: 'abc' },
    });
    await overHttp.stop();
  });

  it('takes metrics over OTLP', async () => {
    assert.equal(await valueOf('meter_otlp_check', {}), 42);
  });

  it("lists Start, Shutdown, Crash and the application's own events", async () => {
    assertHas(await eventOf('signals', 'Deploy'), { message: 'Release 7', parameters: { commit: 'abc' } });
    assert.equal((await eventOf('signals', 'Start')).parameters.version, '1.2.3');
    await app.stop();
    assertHas(await eventOf('signals', 'Shutdown'), { type: 'Normal', parameters: { signal: 'SIGTERM' } });

    const doomed = await start('signals-crash');
    get(doomed, '/crash').catch(() => {});
    assert.equal((await doomed.exited).code, 1);
    const crash = await eventOf('signals-crash', 'Crash');
    assert.deepEqual([crash.type, crash.parameters['error.type']], ['Error', 'TypeError']);
  });
});
