const assert = require('node:assert/strict');
const { request, traceServer } = require('../../support');

function service() {
  const { trace } = require('contrail-agent');
  const server = require('node:http').createServer(async ({ url: target }, response) => {
    const { searchParams: query } = new URL(target, 'http://localhost');
    await trace(query.get('span') ?? 'work', async () => {
      trace('inner', () => {});
      if (query.has('topic')) {
        const attributes = { 'messaging.system': 'kafka', 'messaging.destination.name': query.get('topic') };
        const tracer = require('@opentelemetry/api').trace.getTracer(
          '@opentelemetry/instrumentation-kafkajs',
        );
        tracer.startSpan('send', { kind: 3, attributes }).end();
      }
      if (!query.has('call')) return;
      const url = `http://127.0.0.1:${server.address().port}${query.get('call')}`;
      await (await fetch(url, { method: query.get('method') ?? 'GET' })).text();
    });
    response.end('ok');
  });
  server.listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));
}

describe('the ignore lists', () => {
  let server;
  before(async () => {
    const env = {
      SW_IGNORE_SUFFIX: '.png, .css',
      SW_TRACE_IGNORE_PATH: 'GET:/ping,/health/**,noisy-*,Kafka/beats/*',
      SW_HTTP_IGNORE_METHOD: 'options,PROPFIND',
    };
    server = await traceServer(service, { env });
  });

  /** The names that one request leaves, read once a later request has arrived. */
  async function namesOf(target, method) {
    const from = server.sw.spans.length;
    assert.equal((await server.app.request(target, { method })).status, 200);
    const { swSpans } = await server.call('/marker', { count: 3 });
    const own = server.sw.spans.slice(from).filter((span) => !swSpans.includes(span));
    return own.map((span) => span.operationName);
  }

  for (const [target, method, expected] of [
    ['/logo.png?v=1', 'GET', []],
    ['/ping', 'GET', []],
    ['/ping', 'POST', ['POST:/ping', 'work', 'inner']],
    ['/health', 'GET', []],
    ['/health/a/b?call=/below', 'POST', []],
    ['/healthy', 'GET', ['GET:/healthy', 'work', 'inner']],
    ['/a?topic=beats', 'GET', ['GET:/a', 'work', 'inner']],
    ['/a?topic=orders', 'GET', ['GET:/a', 'work', 'inner', 'Kafka/orders/Producer']],
    ['/a', 'OPTIONS', []],
    ['/a', 'PROPFIND', []],
    ['/a?span=noisy-loop&call=/below', 'GET', ['GET:/a']],
    ['/a?call=/site.css', 'GET', ['GET:/a', 'work', 'inner']],
    ['/a?call=/b&method=PROPFIND', 'GET', ['GET:/a', 'work', 'inner']],
  ]) {
    it(`reports ${expected.length} spans of ${method} ${target}`, async () => {
      assert.deepEqual(await namesOf(target, method), expected);
    });
  }

  it('still counts an ignored request in /metrics', async () => {
    await namesOf('/health/counted');
    const { body } = await server.app.until(() => request(server.app.metricsUrl));
    assert.match(body, /_count\{.*"\/health\/counted".*\} 1$/m);
  });
});
