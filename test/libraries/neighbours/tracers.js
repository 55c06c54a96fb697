// Each starts a real tracer that sends to `sink`, and gives `inSpan(work)`, whose work gets the trace id, and `flush()`.
function openTelemetry(sink) {
  const { trace } = require('@opentelemetry/api');
  const { NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node');
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
  new HttpInstrumentation({ ignoreIncomingRequestHook: ({ url }) => url.includes('ignored') });
  new (require('@opentelemetry/instrumentation-undici').UndiciInstrumentation)();
  new (require('@opentelemetry/instrumentation-grpc').GrpcInstrumentation)();
  const exporters = [
    new (require('@opentelemetry/exporter-trace-otlp-http').OTLPTraceExporter)({
      url: `${sink.http}/v1/traces`,
    }),
    new (require('@opentelemetry/exporter-trace-otlp-grpc').OTLPTraceExporter)({ url: sink.grpc }),
  ];
  const provider = new NodeTracerProvider({
    spanProcessors: exporters.map((to) => new SimpleSpanProcessor(to)),
  });
  provider.register();
  return {
    inSpan: (work) =>
      trace
        .getTracer('shop')
        .startActiveSpan('work', (span) => work(span.spanContext().traceId).finally(() => span.end())),
    flush: () => provider.forceFlush(),
  };
}

function datadog(sink) {
  const tracer = require('dd-trace').init({ url: sink.http, flushInterval: 0, startupLogs: false });
  new tracer.TracerProvider().register();
  return {
    inSpan: (work) => tracer.trace('work', (span) => work(span.context().toTraceId(true))),
    flush: async () => {},
  };
}

function sentry(sink) {
  const Sentry = require('@sentry/node');
  const dsn = `${sink.http.replace('//', '//key@')}/1`;
  Sentry.init({ dsn, tracesSampleRate: 1, propagateTraceparent: true, sendClientReports: false });
  return {
    inSpan: (work) => Sentry.startSpan({ name: 'work' }, (span) => work(span.spanContext().traceId)),
    flush: () => (Sentry.captureMessage('hello'), Sentry.flush(5000)),
  };
}

module.exports = { openTelemetry, datadog, sentry };
