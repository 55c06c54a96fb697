const assert = require('node:assert/strict');
const { certificates, fingerprintIn, retryInfo, startOtlp } = require('../support');
const { drive, namesOf } = require('./driver');

const TRACE_ID = '0af7651916cd43dd8448eb211c80319c';
const SPAN_ID = 'b7ad6b7169203331';

for (const protocol of ['http/protobuf', 'http/json', 'grpc']) {
  const isGrpc = protocol === 'grpc';

  describe(`OTLP over ${protocol}`, () => {
    let backend, app;
    before(async () => {
      backend = await startOtlp({ protocol });
      app = await drive({
        ...backend.env,
        OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Bearer%20hunter2',
        OTEL_SPAN_EVENT_COUNT_LIMIT: '1',
      });
    });
    beforeEach(() => backend.reset());

    it('carries every field of a span', async () => {
      const attributes = {
        s: '',
        yes: true,
        no: false,
        big: 2 ** 53 - 1,
        minus: -7,
        half: 0.5,
        list: [1, 2],
      };
      await app.run(
        ({ extract }, traceId, spanId, attributes) => {
          const { trace } = require('@opentelemetry/api');
          const parent = extract({ traceparent: `00-${traceId}-${spanId}-03`, tracestate: 'a=1' });
          const links = [{ context: trace.getSpanContext(parent), attributes: { why: 'batch' } }];
          const [one, two] = [trace.getTracer('one', '1.0'), trace.getTracer('two')];
          const root = one.startSpan(
            'root',
            { kind: 1, attributes, links, startTime: [1700000000, 250_500_000] },
            parent,
          );
          for (const tracer of [two, one, two])
            tracer.startSpan('child', {}, trace.setSpan(parent, root)).end();
          root.addEvent('kept', { n: 1 }, new Date(1700000001000)).addEvent('cut');
          root.setStatus({ code: 2, message: 'broke' }).end(new Date(1700000002000));
        },
        TRACE_ID,
        SPAN_ID,
        attributes,
      );
      assert.equal(await app.flush(), true);

      const [root, ...children] = backend.spans;
      const expected = {
        traceId: TRACE_ID,
        parentSpanId: SPAN_ID,
        traceState: 'a=1',
        flags: 0x303,
        kind: 'SERVER',
        startTime: 1700000000250.5,
        endTime: 1700000002000,
        attributes: { ...attributes, 'error.type': '_OTHER', ...fingerprintIn(root) },
        events: [{ name: 'kept', time: 1700000001000, attributes: { n: 1 } }],
        droppedEventsCount: 1,
        links: [{ traceId: TRACE_ID, spanId: SPAN_ID, traceState: 'a=1', attributes: { why: 'batch' } }],
        status: { code: 'ERROR', message: 'broke' },
        scope: { name: 'one', version: '1.0' },
      };
      assert.deepEqual(root, { ...root, ...expected });
      assert.equal(root.resource['service.name'], 'shop');
      assert.equal(root.resource['process.pid'], app.child.pid);
      for (const { parentSpanId, flags, kind, status } of children) {
        assert.deepEqual([parentSpanId, flags, kind, status.code], [root.spanId, 0x103, 'INTERNAL', 'UNSET']);
      }

      const [{ messages, headers }] = backend.requests;
      const groups = messages[0].resourceSpans[0].scopeSpans.map(({ scope, spans }) => [
        scope.name,
        spans.length,
      ]);
      assert.deepEqual(groups, [
        ['one', 2],
        ['two', 2],
      ]);
      assert.equal(headers.authorization, 'Bearer hunter2');
      assert.match(headers['user-agent'], /^contrail-agent\/\d/);
    });

    it('retries, and waits as long as the backend asks', async () => {
      if (isGrpc) backend.answerNext({ status: 8, headers: retryInfo(8, 1000) }, { status: 'UNAVAILABLE' });
      else
        backend.answerNext(
          { status: 429, headers: { 'retry-after': '1' } },
          { hangUp: true },
          { status: 503 },
        );
      await app.deliver('a');
      assert.deepEqual(namesOf(backend), ['a']);
      assert.ok(backend.requests[1].time - backend.requests[0].time >= 990);
    });

    it('counts what is refused, in part or whole, and does not retry it', async () => {
      const before = await app.counts('otlp');
      backend.answerNext(
        { reply: { partialSuccess: { rejectedSpans: '2', errorMessage: 'hunter2 is over quota' } } },
        { status: isGrpc ? 'RESOURCE_EXHAUSTED' : 500 },
      );
      for (let i = 0; i < 2; i++) {
        await app.emit('a', 3);
        assert.equal(await app.flush(), false);
      }
      assert.equal(backend.requests.length, 2);
      assert.deepEqual(await app.counts('otlp'), { delivered: before.delivered + 1, queued: 0, rejected: 5 });
      await app.warned(/Dropped 2 spans that OTLP at \S*127.0.0.1:\d+\S* rejected: REDACTED is over quota/);
    });

    it('uses gzip and mutual TLS, and adds the older database names', async () => {
      const { ca, client } = certificates();
      const secure = await startOtlp({ protocol, tls: 'mutual' });
      const other = await drive({
        ...secure.env,
        OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
        OTEL_EXPORTER_OTLP_CERTIFICATE: ca.certFile,
        OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: client.certFile,
        OTEL_EXPORTER_OTLP_CLIENT_KEY: client.keyFile,
        ...(isGrpc
          ? { SW_AGENT_LEGACY_DB_ATTRIBUTES: 'true' }
          : { OTEL_SEMCONV_STABILITY_OPT_IN: 'http,database/dup' }),
      });
      const { stderr } = await other.finish(({ trace }) => {
        const attributes = {
          'db.system.name': 'postgresql',
          'db.query.text': 'SELECT a',
          'db.namespace': 'shop',
        };
        trace('query', { kind: 'exit', attributes }, () => {});
      });
      assert.equal(stderr, '');
      const [{ attributes }] = secure.spans;
      assert.deepEqual(
        ['db.system', 'db.statement', 'db.name'].map((key) => attributes[key]),
        ['postgresql', 'SELECT a', 'shop'],
      );
      if (!isGrpc) assert.equal(secure.requests[0].headers['content-encoding'], 'gzip');
    });
  });
}

describe('the OTLP endpoint', () => {
  it('has its credentials sent, and never printed', async () => {
    const backend = await startOtlp({ answer: { status: 503 } });
    const app = await drive({
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://me:hunter2@${backend.address}/base?key=hunter2`,
    });
    const { stderr } = await app.finish(({ trace }) => trace('a', () => {}));
    const [{ path, headers }] = backend.requests;
    assert.deepEqual(
      [path, headers.authorization],
      ['/base/v1/traces?key=hunter2', `Basic ${btoa('me:hunter2')}`],
    );
    assert.ok(stderr.includes(`${backend.url}/base/v1/traces, and will keep trying: HTTP 503`), stderr);
    assert.doesNotMatch(stderr, /hunter2/);
  });
});
