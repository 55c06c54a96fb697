// `npm run bench:scaling`: how the time of each parser, masker and encoder grows with ten times the input.
const { ROOT_CONTEXT } = require('../dist/agent/base/context');
const { maskSql } = require('../dist/agent/masking/sql');
const { maskDatabaseMessage } = require('../dist/agent/masking/statement');
const { maskUrl, maskUrlsInText } = require('../dist/agent/masking/url');
const { resolveSettings } = require('../dist/agent/settings/resolve');
const { Tracer } = require('../dist/agent/tracing/tracer');
const { parseB3 } = require('../dist/propagation/b3');
const { parseBaggage } = require('../dist/propagation/baggage');
const { parseCorrelation, parseSw8, parseSw8Extension } = require('../dist/propagation/sw8');
const { parseTraceParent, parseTraceState } = require('../dist/propagation/trace-context');
const { SpanEncoder } = require('../dist/reporters/otlp/encoder');
const { Writer } = require('../dist/reporters/protobuf/writer');
const { SegmentEncoder } = require('../dist/reporters/skywalking/encoder');

const USUAL = 40;
// Linear growth gives 10 and quadratic growth 100.
const MAX_GROWTH = 20;

const { settings } = resolveSettings({}, {});
const identity = { service: 'service', instance: 'instance' };

function segmentOf(spans) {
  const tracer = new Tracer(settings, identity, { firstSpanStarted() {} });
  const start = (context) => tracer.startSpan({ name: 'scope' }, 'name', 0, { key: 'value' }, context);
  const root = start(ROOT_CONTEXT);
  for (let i = 1; i < spans; i++) start({ getValue: () => root });
  return root.segment;
}

function encoding(encoder) {
  const writer = new Writer(Buffer.alloc(1 << 20));
  return (segment) => encoder.write(Object.assign(writer, { position: 0 }), segment);
}

const repeated =
  (piece, before = '', after = '') =>
  (count) =>
    before + piece.repeat(count) + after;
const postgres = (sql) => maskSql(sql, 'postgresql');

// Well-formed input, and the kind that makes a careless parser start over at each character.
const CASES = {
  sw8: [parseSw8, repeated('YWJj', '1-YQ==-YQ==-0-YQ==-YQ==-', '-YQ==')],
  'sw8, malformed': [parseSw8, repeated('YWJj', '1-', '!')],
  'sw8-correlation': [parseCorrelation, repeated('YQ==:Yg==,')],
  'sw8-x': [parseSw8Extension, repeated('1 ')],
  traceparent: [parseTraceParent, repeated('-x', `01-${'a'.repeat(32)}-${'b'.repeat(16)}-01`, ',')],
  tracestate: [parseTraceState, repeated(' \t,', 'a=1')],
  b3: [parseB3, repeated('abcd')],
  baggage: [parseBaggage, repeated('key=a%20b;p,')],
  SQL: [postgres, repeated("(1, 'it''s', $2), ", 'INSERT INTO t VALUES ')],
  'SQL, open comments': [postgres, repeated('/* ')],
  'SQL, open dollar tags': [postgres, repeated('$a ')],
  'database message': [maskDatabaseMessage, repeated('column "a" ')],
  URL: [(url) => maskUrl(url, false), repeated('a=b&', 'http://u:p@host/?')],
  'URLs in text': [maskUrlsInText, repeated('//@?')],
  'SkyWalking encoder': [encoding(new SegmentEncoder(settings, identity)), segmentOf],
  'OTLP encoder': [encoding(new SpanEncoder(settings)), segmentOf],
};

function microsPerCall(work, input) {
  const start = performance.now();
  let calls = 0;
  for (; performance.now() - start < 20; calls += 10) for (let i = 0; i < 10; i++) work(input);
  return ((performance.now() - start) * 1000) / calls;
}

const rows = Object.entries(CASES).map(([name, [work, inputOf]]) => {
  const inputs = [inputOf(USUAL), inputOf(10 * USUAL)];
  const turns = Array.from({ length: 9 }, () => inputs.map((input) => microsPerCall(work, input)));
  const [usual, tenfold] = [0, 1].map((i) => Math.min(...turns.map((turn) => turn[i])));
  return {
    name,
    µs: +usual.toFixed(2),
    'µs at 10×': +tenfold.toFixed(2),
    growth: +(tenfold / usual).toFixed(1),
  };
});
console.table(rows);
if (rows.some(({ growth }) => growth > MAX_GROWTH)) process.exitCode = 1;
