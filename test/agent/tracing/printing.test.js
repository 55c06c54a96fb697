const assert = require('node:assert/strict');
const { traceProgram } = require('../../support');

describe('printing what belongs to a request', () => {
  let result, entry;

  before(async () => {
    const env = {
      SW_AGENT_AUTHENTICATION: 'hunter2-oap',
      OTEL_EXPORTER_OTLP_HEADERS: 'api-key=hunter2-otlp',
      OTEL_EXPORTER_OTLP_LOGS_HEADERS: 'api-key=hunter2-logs',
      OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: 'http://shop:hunter2-url@127.0.0.1:1/?key=hunter2-query',
      OTEL_RESOURCE_ATTRIBUTES: 'token=hunter2-resource',
    };
    const run = await traceProgram(
      async () => {
        const http = require('node:http');
        const { format, inspect } = require('node:util');
        const api = require('@opentelemetry/api');
        const { extract, inject } = require('contrail-agent');
        const server = http.createServer().listen(0, '127.0.0.1');
        await require('node:events').once(server, 'listening');
        const sent = http.get({ host: '127.0.0.1', port: server.address().port, agent: false });

        return new Promise((resolve) =>
          server.on('request', (request, response) => {
            const span = api.trace.getActiveSpan();
            const things = {
              span,
              request,
              response,
              sent,
              context: api.context.active(),
              apiContext: api.trace.setSpan(api.ROOT_CONTEXT, span),
              extracted: extract(inject()),
              spanContext: span.spanContext(),
              tracer: api.trace.getTracer('shop'),
              provider: api.trace.getTracerProvider(),
              promise: Promise.resolve(1),
              timer: setTimeout(() => {}, 1),
            };
            const everything = { depth: null, showHidden: true, getters: true, customInspect: false };
            const prints = (thing) => [
              format('%o', thing),
              inspect(thing, { depth: null }),
              // The getters of Node's own objects lead to `process.env`, with or without the agent.
              inspect(thing, { ...everything, getters: ![request, response, sent].includes(thing) }),
            ];
            resolve({
              leaks: Object.keys(things).filter((name) => /hunter2/.test(prints(things[name]))),
              json: JSON.stringify({ span }),
              printed: inspect(span),
              copied: Object.keys({ ...span }),
              contextLength: inspect(things.context, { depth: null }).length,
            });
            response.end();
            sent.on('response', (answer) => answer.resume().on('end', () => server.close()));
          }),
        );
      },
      { env },
    );
    result = run.result;
    entry = run.otlp.spans.find(({ kind }) => kind === 'SERVER');
  });

  it('reaches no token, header or credential', () => {
    assert.deepEqual(result.leaks, []);
  });

  it('shows a span as a short summary', () => {
    const { traceId, spanId } = entry;
    assert.deepEqual(JSON.parse(result.json), { span: { name: 'GET', traceId, spanId } });
    assert.equal(result.printed, `Span { name: "GET", traceId: "${traceId}", spanId: "${spanId}" }`);
  });

  it('leads from a span or a context to no other request', () => {
    assert.ok(!result.copied.includes('segment'));
    assert.ok(result.contextLength < 40);
  });
});
