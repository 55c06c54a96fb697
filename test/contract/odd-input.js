// What a stranger may send. None of it is a plugin's fault, and enough faults would turn the plugin off.
const assert = require('node:assert/strict');

const base64 = (text) => Buffer.from(text, 'latin1').toString('base64');
const traceParent = (n) => `00-${String(n).padStart(32, 'e')}-${'cd'.repeat(8)}-01`;
const sw8 = (text, number = 1) =>
  `1-${base64(text)}-${base64(text)}-${number}-${Array(4).fill(base64(text)).join('-')}`;

/** Trace headers that are wrong or nearly right, as ASCII text. */
const ODD_TRACE_HEADERS = [
  { traceparent: '', tracestate: '', sw8: '', baggage: '' },
  { traceparent: 'ff-zz', sw8: '-------', baggage: '=,;,%=%,a=%ff%,b=%ed%a0%80' },
  { traceparent: traceParent(1), tracestate: 'a=1 , ,b==,@', baggage: '__proto__=1,constructor=2;;=' },
  { traceparent: `${traceParent(2)}, ${traceParent(3)}`, baggage: `a=${'%25'.repeat(2000)}` },
  { traceparent: traceParent(4), baggage: `a=${'b'.repeat(5000)}` },
  { sw8: sw8('\xff\0\r\n'), 'sw8-correlation': `:,${base64('\xed\xa0\x80')}:!,a`, 'sw8-x': '1-1e999-x' },
  { sw8: sw8('odd', '9'.repeat(30)), 'sw8-x': '-' },
  { sw8: `1-${'A'.repeat(2100)}` },
];

/** In a scenario: the parts of the agent that have counted a fault, from its own /metrics. */
async function countedFaults() {
  const { currentTraceId, metrics, trace } = require('contrail-agent');
  if (!trace('is the agent on', currentTraceId)) return undefined;
  let page = '';
  await metrics.handler({ headers: {} }, { writeHead() {}, write: (piece) => (page += piece), end() {} });
  return { read: /^contrail_/m.test(page), faults: page.match(/^contrail_faults_total.* [1-9].*/gm) };
}

/** In a kit whose scenarios put `countedFaults()` into `facts.counted`. */
function itCountsNoFault(run) {
  it('counts nothing that it was sent as a fault', () => {
    assert.deepEqual(run.facts.counted, { read: true, faults: null });
  });
}

module.exports = { countedFaults, itCountsNoFault, ODD_TRACE_HEADERS };
