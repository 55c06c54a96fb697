const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const { assertHas, traceProgram, traceServer } = require('../support');

const base64 = (text) => Buffer.from(text).toString('base64');
const sw8Of = (traceId, sample = 1) =>
  [sample, base64(traceId), base64('seg.1'), 3, ...['调用方', 'i1', 'GET:/a', 'b:80'].map(base64)].join('-');
const readSw8 = (header) =>
  header
    .split('-')
    .map((field, i) => (i === 0 || i === 3 ? +field : Buffer.from(field, 'base64').toString()));

const JAVA_ID = 'a4ec6fc8ccab4bb4b682064698cc97e6.74.16218381104550009';
const JAVA_W3C_ID = createHash('sha256').update(JAVA_ID).digest('hex').slice(0, 32);
const W3C_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
const PARENT_ID = '00f067aa0ba902b7';

// /relay calls /echo on the same server, and answers with the headers that arrived there.
function relay() {
  const http = require('node:http');
  const server = http.createServer((request, response) => {
    if (request.url === '/echo') return response.end(JSON.stringify(request.headers));
    http.get(`http://127.0.0.1:${server.address().port}/echo`, (echo) => echo.pipe(response));
  });
  server.listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));
}

describe('propagation', () => {
  let server;
  before(async () => {
    server = await traceServer(relay, { env: { SW_AGENT_NAME: '中继', SW_AGENT_INSTANCE: 'r1' } });
  });

  async function send(headers, { sampled = true } = {}) {
    const sent = (await server.app.request('/relay', { headers })).json;
    if (!sampled) return { sent };
    const [, traceId, segmentId] = readSw8(sent.sw8);
    const swSpans = await server.sw.waitForSpans((span) => span.segment.traceSegmentId === segmentId);
    const [exit] = await server.otlp.waitForSpans((span) => span.spanId === sent.traceparent.split('-')[2]);
    const [entry] = await server.otlp.waitForSpans((span) => span.spanId === exit.parentSpanId);
    return { sent, traceId, entry, swEntry: swSpans[0], swExit: swSpans[1] };
  }

  it('writes all eight fields of sw8, and traceparent', async () => {
    const { sent, swEntry, swExit, entry } = await send({});
    const { traceId, traceSegmentId } = swEntry.segment;
    const peer = `127.0.0.1:${server.app.port}`;
    assert.deepEqual(readSw8(sent.sw8), [1, traceId, traceSegmentId, 1, '中继', 'r1', 'GET:/relay', peer]);
    assertHas(swExit, { spanId: 1, peer });
    assert.match(sent.traceparent, new RegExp(`^00-${traceId}-[0-9a-f]{16}-01$`));
    assert.equal(entry.parentSpanId, '');
  });

  it("keeps Java's trace id for SkyWalking, and maps it for W3C", async () => {
    const { sent, traceId, swEntry, entry } = await send({ sw8: sw8Of(JAVA_ID) });
    assert.deepEqual(
      [traceId, entry.traceId, sent.traceparent.split('-')[1]],
      [JAVA_ID, JAVA_W3C_ID, JAVA_W3C_ID],
    );
    assert.deepEqual(swEntry.refs, [
      {
        refType: 'CrossProcess',
        traceId: JAVA_ID,
        parentTraceSegmentId: 'seg.1',
        parentSpanId: 3,
        parentService: '调用方',
        parentServiceInstance: 'i1',
        parentEndpoint: 'GET:/a',
        networkAddressUsedAtPeer: 'b:80',
      },
    ]);
    // Services of different releases must agree on this.
    assert.equal(entry.parentSpanId, '08ee2784fe1c7a13');
  });

  it('links in OTLP over a hop that carries only sw8', async () => {
    const { sent } = await send({});
    const { entry } = await send({ sw8: sent.sw8 });
    assert.equal(entry.parentSpanId, sent.traceparent.split('-')[2]);
  });

  it('takes sw8 when both headers agree, and traceparent when they do not', async () => {
    const agree = await send({ sw8: sw8Of(JAVA_ID), traceparent: `00-${JAVA_W3C_ID}-${PARENT_ID}-01` });
    assert.deepEqual(
      [agree.traceId, agree.swEntry.refs.length, agree.entry.parentSpanId],
      [JAVA_ID, 1, PARENT_ID],
    );
    const differ = await send({ sw8: sw8Of(JAVA_ID), traceparent: `00-${W3C_ID}-${PARENT_ID}-01` });
    assert.deepEqual([differ.traceId, differ.swEntry.refs], [W3C_ID, []]);
  });

  it('passes on correlation, sw8-x, tracestate and baggage', async () => {
    const carried = {
      'sw8-correlation': `${base64('键')}:${base64('值')},${base64('k')}:${base64('v')}`,
      'sw8-x': '1',
      tracestate: 'a=1,b@c=2',
      baggage: 'user=a%20b;p=1,k=v',
    };
    const { sent, swEntry, swExit, entry } = await send({
      sw8: sw8Of(W3C_ID),
      traceparent: `00-${W3C_ID}-${PARENT_ID}-03`,
      ...carried,
    });
    assertHas(sent, carried);
    assert.match(sent.traceparent, /-03$/);
    assert.deepEqual(
      [swEntry.skipAnalysis, swExit.skipAnalysis, entry.traceState],
      [true, true, 'a=1,b@c=2'],
    );
  });

  it('passes on an unsampled trace without reporting it', async () => {
    const { sent } = await send({ sw8: sw8Of('unsampled.1', 0) }, { sampled: false });
    assert.deepEqual(readSw8(sent.sw8).slice(0, 2), [0, 'unsampled.1']);
    assert.match(sent.traceparent, /-00$/);
    await send({});
    assert.ok(!server.sw.spans.some(({ traceId }) => traceId === 'unsampled.1'));
  });

  const good = `00-${W3C_ID}-${PARENT_ID}-01`;
  const malformed = {
    'an empty sw8': { sw8: '' },
    'too few sw8 fields': { sw8: '1-YQ==-YQ==-0' },
    'bad Base64': { sw8: sw8Of(W3C_ID).replace('-', '-!') },
    'control characters in an id': { sw8: sw8Of('a\r\nb') },
    'an oversized sw8': { sw8: sw8Of(W3C_ID).replace(/[^-]*$/, base64('x'.repeat(3000))) },
    'a zero trace id': { traceparent: `00-${'0'.repeat(32)}-${PARENT_ID}-01` },
    'version ff': { traceparent: `ff${good.slice(2)}` },
    'two traceparents': { traceparent: [good, good], tracestate: 'a=1' },
  };
  for (const [name, headers] of Object.entries(malformed)) {
    it(`starts a fresh trace on ${name}`, async () => {
      const { sent, traceId, swEntry, entry } = await send(headers);
      assert.match(traceId, /^[0-9a-f]{32}$/);
      assert.notEqual(traceId, W3C_ID);
      assert.deepEqual([swEntry.refs, entry.parentSpanId, sent.tracestate], [[], '', undefined]);
    });
  }

  const choices = [
    [{ OTEL_PROPAGATORS: 'tracecontext' }, ['sw8', 'traceparent']],
    [{ OTEL_PROPAGATORS: 'tracecontext', SW_AGENT_COLLECTOR_BACKEND_SERVICES: undefined }, ['traceparent']],
    [{ OTEL_PROPAGATORS: 'none' }, []],
    [{ SW_AGENT_PROPAGATORS: 'SW8' }, ['sw8']],
  ];
  for (const [env, names] of choices) {
    it(`writes [${names}] with ${JSON.stringify(env)}`, async () => {
      const program = () => require('contrail-agent').trace('t', () => require('contrail-agent').inject());
      assert.deepEqual(Object.keys((await traceProgram(program, { env })).result), names);
    });
  }
});
