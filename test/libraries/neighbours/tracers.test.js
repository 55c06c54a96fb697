const assert = require('node:assert/strict');
const { once } = require('node:events');
const http = require('node:http');
const http2 = require('node:http2');
const https = require('node:https');
const path = require('node:path');
const {
  certificates,
  onCleanup,
  startApp,
  startBackends,
  startOtlp,
  traceProgram,
  waitFor,
} = require('../../support');

const KINDS = ['http', 'https', 'fetch', 'http2', 'grpc'];
const TRACERS = {
  openTelemetry: { owner: "The application's OpenTelemetry SDK", writes: ['http', 'https', 'fetch', 'grpc'] },
  datadog: { owner: 'dd-trace', writes: KINDS },
  sentry: { owner: 'Sentry', writes: ['http', 'https', 'fetch'] },
};
const QUIET = { DD_CRASHTRACKING_ENABLED: 'false', DD_TRACE_GIT_METADATA_ENABLED: 'false' };
const INCOMING = { traceId: '4bf92f3577b34da6a3ce929d0e0e4736', spanId: '00f067aa0ba902b7' };

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

/** Servers that keep each call's headers, with every value that came under a name. */
async function startCallee() {
  const calls = {};
  function answer({ rawHeaders, headers }, response) {
    calls[headers['x-call']] = (name) =>
      rawHeaders.filter((_, i) => rawHeaders[i - 1]?.toLowerCase() === name && i % 2);
    if (headers['x-call'] === 'grpc') {
      response.setHeader('content-type', 'application/grpc');
      response.addTrailers({ 'grpc-status': '0' });
    }
    response.end();
  }
  const { cert, key } = certificates().server;
  const overHttp2 = await listen(http2.createServer(answer));
  const urls = {
    http: `http://${await listen(http.createServer(answer))}`,
    https: `https://${await listen(https.createServer({ cert, key }, answer))}`,
    http2: `http://${overHttp2}`,
    grpc: overHttp2,
  };
  return { calls, urls };
}

/** Takes whatever the other tracer sends. */
async function startSink() {
  const paths = [];
  const server = http.createServer((request, response) => {
    paths.push(request.url);
    request.resume().on('end', () => response.end('{}'));
  });
  const { port } = await startOtlp({ protocol: 'grpc' });
  return { paths, urls: { http: `http://${await listen(server)}`, grpc: `http://127.0.0.1:${port}` } };
}

for (const [tracer, { owner, writes }] of Object.entries(TRACERS)) {
  for (const agentFirst of [true, false]) {
    describe(`${agentFirst ? 'before' : 'after'} ${tracer}`, () => {
      let app, backends, callee, sink;
      // Loaded first, Sentry sets its headers for `http` on Node 20 after the agent's, and leaves the agent's in place.
      const isLate = tracer === 'sentry' && !agentFirst && process.versions.node.startsWith('20.');
      const theirKinds = isLate ? ['fetch'] : writes;

      before(async () => {
        [backends, callee, sink] = await Promise.all([startBackends(), startCallee(), startSink()]);
        const input = {
          tracer,
          agentFirst,
          sink: sink.urls,
          callee: callee.urls,
          ca: certificates().ca.cert,
        };
        const env = { ...backends.env, ...QUIET };
        app = await startApp(path.join(__dirname, 'caller.js'), {
          agent: false,
          args: [JSON.stringify(input)],
          env,
        });
      });

      async function visit(target, headers) {
        const ids = JSON.parse((await app.request(target, { headers })).body);
        const inTrace = (span) => span.traceId === ids.ours;
        return { ...ids, spans: await backends.otlp.waitForSpans(inTrace, { count: KINDS.length + 1 }) };
      }

      function traceParentOf(kind) {
        const values = callee.calls[kind]('traceparent');
        assert.equal(values.length, 1, `${kind} carries ${values}`);
        assert.match(values[0], /^00-\w{32}-\w{16}-\w\w$/, kind);
        return { traceId: values[0].slice(3, 35), spanId: values[0].slice(36, 52) };
      }

      it("sends one traceparent, the other tracer's where it sets one, and sw8 in the agent's trace", async () => {
        const { theirs, ours } = await visit('/');
        assert.notEqual(theirs, ours);
        for (const kind of KINDS) {
          assert.equal(traceParentOf(kind).traceId, theirKinds.includes(kind) ? theirs : ours, kind);
          assert.equal(atob(callee.calls[kind]('sw8')[0].split('-')[1]), ours, kind);
        }
      });

      it('lets a callee with both tracers continue the trace of each', async () => {
        const caller = await visit('/');
        const sent = ['traceparent', 'sw8', 'contrail-beside', 'sentry-trace'].flatMap((name) =>
          callee.calls.fetch(name).map((value) => [name, value]),
        );
        const { spanId } = traceParentOf('fetch');
        const answer = await app.request('/forward', { headers: Object.fromEntries(sent) });
        assert.deepEqual(JSON.parse(answer.body), { theirs: caller.theirs, ours: caller.ours });
        const [entry] = await backends.otlp.waitForSpans(
          (span) => span.traceId === caller.ours && span.attributes['url.path'] === '/forward',
        );
        assert.equal(entry.parentSpanId, caller.spans.find(({ scope }) => /undici/.test(scope.name)).spanId);
        for (const kind of KINDS) assert.notEqual(traceParentOf(kind).spanId, spanId, kind);
      });

      it('never sends a forwarded traceparent', async () => {
        await visit('/forward', { traceparent: `00-${INCOMING.traceId}-${INCOMING.spanId}-01` });
        for (const kind of KINDS) assert.notEqual(traceParentOf(kind).spanId, INCOMING.spanId, kind);
      });

      it('passes baggage on in one header, with the members of both', async () => {
        await visit('/', { baggage: 'tenant=7' });
        for (const kind of KINDS) {
          const [baggage, ...more] = callee.calls[kind]('baggage');
          assert.deepEqual(
            [baggage.split(',').filter((member) => /^tenant/.test(member)), more],
            [['tenant=7'], []],
            kind,
          );
          if (tracer === 'sentry' && writes.includes(kind)) assert.match(baggage, /sentry-trace_id=/, kind);
        }
      });

      if (tracer === 'openTelemetry' && agentFirst) {
        it('traces a request that the other tracer ignores', async () => {
          assert.equal((await visit('/ignored')).spans.length, KINDS.length + 1);
        });
      }

      it('says once who has the API, and traces no export', async () => {
        await waitFor(() => sink.paths.some((sent) => /traces|envelope/.test(sent)));
        const { stderr } = await app.stop();
        const warnings = stderr.split('\n').filter((line) => line.includes('[contrail]'));
        assert.equal(warnings.length, 1, stderr);
        assert.ok(warnings[0].startsWith(`[contrail] warn: ${owner} has @opentelemetry/api`), stderr);
        const ports = Object.values(callee.urls).map((url) => Number(url.split(':').at(-1)));
        const isStray = ({ kind, attributes }) =>
          kind === 'CLIENT' && !ports.includes(Number(attributes['server.port']));
        assert.deepEqual(backends.otlp.spans.filter(isStray), []);
      });
    });
  }
}

it('keeps the API beside a Sentry that is there for errors alone, as the warning advises', async () => {
  const { urls } = await startSink();
  const { otlp, stderr, result } = await traceProgram(
    async ({ sentry, api, sink }) => {
      const Sentry = require(sentry);
      const dsn = `${sink.replace('//', '//key@')}/1`;
      Sentry.init({ dsn, skipOpenTelemetrySetup: true, sendClientReports: false });
      require(api).trace.getTracer('shop').startSpan('work').end();
      Sentry.captureException(new Error('out of stock'));
      return Sentry.flush(10_000);
    },
    {
      input: {
        sentry: require.resolve('@sentry/node'),
        api: require.resolve('@opentelemetry/api'),
        sink: urls.http,
      },
    },
  );
  assert.deepEqual([result, stderr, otlp.spans.map(({ name }) => name)], [true, '', ['work']]);
});
