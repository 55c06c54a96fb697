// A very small OTLP backend: it takes http/json, and emits `trace` with the root span once a trace is whole.
const { once } = require('node:events');
const http = require('node:http');
const { json } = require('node:stream/consumers');

const KINDS = ['', 'internal', 'server', 'client', 'producer', 'consumer'];
const STATUS_ERROR = 2;

const toObject = (attributes = []) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

function spansOf({ resourceSpans }) {
  return resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans
      .flatMap(({ spans }) => spans)
      .map((span) => ({
        ...span,
        service: toObject(resource.attributes)['service.name'],
        kind: KINDS[span.kind],
        attributes: toObject(span.attributes),
        events: (span.events ?? []).map(({ name, attributes }) => ({
          name,
          attributes: toObject(attributes),
        })),
        failed: span.status?.code === STATUS_ERROR,
        startMs: Number(span.startTimeUnixNano) / 1e6,
        endMs: Number(span.endTimeUnixNano) / 1e6,
      })),
  );
}

function withChildren(span, spans) {
  const children = spans.filter(({ parentSpanId }) => parentSpanId === span.spanId);
  children.sort((a, b) => a.startMs - b.startMs);
  return { ...span, children: children.map((child) => withChildren(child, spans)) };
}

// Each service reports for itself, so an answered HTTP call with nothing under it still waits for the other side.
function isWhole({ kind, attributes, children }) {
  const answeredCall = kind === 'client' && 'http.response.status_code' in attributes;
  return children.length > 0 ? children.every(isWhole) : !answeredCall;
}

/** Gives the server, and the variables that make an agent report to it. */
async function startReceiver() {
  let waiting = [];
  const server = http.createServer(async (request, response) => {
    try {
      waiting.push(...spansOf(await json(request)));
    } catch {
      return response.writeHead(400).end();
    }
    response.setHeader('content-type', 'application/json').end('{}');
    const roots = waiting.filter((span) => !span.parentSpanId).map((span) => withChildren(span, waiting));
    for (const root of roots.filter(isWhole)) {
      waiting = waiting.filter(({ traceId }) => traceId !== root.traceId);
      server.emit('trace', root);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${server.address().port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
  };
  return { server, env };
}

module.exports = { startReceiver };
