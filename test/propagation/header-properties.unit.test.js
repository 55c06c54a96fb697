const assert = require('node:assert/strict');
const { validateHeaderValue } = require('node:http');
const { ROOT_CONTEXT } = require('../../dist/agent/base/context');
const { Propagator } = require('../../dist/agent/tracing/propagator');
const { resolveSettings } = require('../../dist/agent/settings/resolve');
const baggage = require('../../dist/propagation/baggage');
const sw8 = require('../../dist/propagation/sw8');
const w3c = require('../../dist/propagation/trace-context');
const { fc, hex, holds, textOf, unicode } = require('../support/seeded');

const name = unicode({ minLength: 1, maxLength: 25 });
const id = fc.stringMatching(/^[!-~]{1,150}$/);
const plain = (record) => fc.record(record, { noNullPrototype: true });
const sw8Fields = plain({
  sampled: fc.boolean(),
  traceId: id,
  segmentId: id,
  spanNumber: fc.nat(999_999_999),
  service: name,
  instance: name,
  endpoint: name,
  peer: name,
});
const traceParent = plain({ traceId: hex(32), spanId: hex(16), flags: fc.nat(3) });
const entries = (maxLength) =>
  fc.uniqueArray(fc.tuple(name, unicode()), { minLength: 1, maxLength, selector: ([key]) => key });
const traceState = fc
  .uniqueArray(fc.stringMatching(/^[a-z][a-z0-9_*/@-]{0,20}$/), { minLength: 1, maxLength: 32 })
  .map((keys) => keys.map((key, i) => `${key}=v ${i}`));

describe('header properties', () => {
  it('sw8 reads back as written', () => {
    holds(sw8Fields, (fields) => assert.deepEqual(sw8.parseSw8(sw8.formatSw8(fields)), fields));
  });

  it('sw8-correlation reads back as written', () => {
    holds(entries(16), (list) =>
      assert.deepEqual([...sw8.parseCorrelation(sw8.formatCorrelation(list))], list),
    );
  });

  it('sw8-x reads back as written', () => {
    holds(
      plain({
        skipAnalysis: fc.boolean(),
        sentAt: fc.option(fc.integer({ min: 0, max: 2e12 }), { nil: undefined }),
      }),
      (fields) => assert.deepEqual(sw8.parseSw8Extension(sw8.formatSw8Extension(fields)), fields),
    );
  });

  it('traceparent reads back as written', () => {
    holds(traceParent, (fields) =>
      assert.deepEqual(w3c.parseTraceParent(w3c.formatTraceParent(fields)), fields),
    );
  });

  it('tracestate keeps its members and their order, whatever the spacing', () => {
    holds(traceState, textOf(' \t,', { maxLength: 3 }), (members, gap) =>
      assert.equal(w3c.parseTraceState(members.join(`,${gap}`)), members.join(',')),
    );
  });

  it('baggage reads back as written', () => {
    holds(entries(10), (list) => {
      const members = list.map(([key, value]) => [key, { value }]);
      assert.deepEqual([...baggage.parseBaggage(baggage.formatBaggage(members).header)], members);
    });
  });

  it('whatever arrives, what leaves is legal, bounded and read the same way by the next service', () => {
    const propagator = new Propagator(resolveSettings({}, {}).settings, { service: 's', instance: 'i' });
    const junk = fc.oneof(unicode(), textOf([...'-,;=:% \t\r\n01f', '\ud800', 'YQ==']));
    const damaged = (valid) =>
      fc.oneof(
        valid,
        junk,
        fc.constant(undefined),
        fc
          .tuple(valid, fc.nat(100), junk)
          .map(([text, at, extra]) => text.slice(0, at) + extra + text.slice(at + 1)),
      );
    const headers = fc.record({
      sw8: damaged(sw8Fields.map(sw8.formatSw8)),
      'sw8-correlation': damaged(entries(30).map(sw8.formatCorrelation)),
      'sw8-x': damaged(fc.constant('1-123')),
      traceparent: damaged(traceParent.map(w3c.formatTraceParent)),
      tracestate: damaged(traceState.map(String)),
      baggage: damaged(fc.constant('a=b;p=1,c=%20')),
    });
    const relay = (given) =>
      Object.fromEntries(propagator.headersFor(propagator.extract(ROOT_CONTEXT, (key) => given[key])));
    holds(headers, (given) => {
      const sent = relay(given);
      for (const [key, value] of Object.entries(sent)) {
        validateHeaderValue(key, value);
        assert.ok(value.length <= 8192);
      }
      assert.deepEqual(relay(sent), sent);
    });
  });
});
