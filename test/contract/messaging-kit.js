const assert = require('node:assert/strict');
const { assertHas } = require('../support');
const { contractKit } = require('./kit');
const { itCountsNoFault } = require('./odd-input');

const TEXTS = [
  'plain',
  'reused1',
  'reused2',
  'frozen',
  'forwarded',
  'next',
  ...Array.from({ length: 10 }, (_, n) => `concurrent${n}`),
];

/**
 * `system` is the expected `messaging.system`. `skywalking` holds the start of the spans' `name`, the `tag` with the
 * destination, and the two `components`. See scenarios/messaging.js.
 */
function messagingKit({ system, skywalking, hasHeaders = true, seesErrors = true, ...options }) {
  const run = contractKit('messaging', options);
  const parentOf = (span) => run.otlp.spans.find(({ spanId }) => spanId === span.parentSpanId);
  run.producersOf = (name) => run.childrenOf(run.named(name)).filter(({ kind }) => kind === 'PRODUCER');
  run.consumerOf = (text) => parentOf(run.otlp.spans.find(({ name }) => name === `handled ${text}`));
  const producerOf = (text) => {
    assert.equal(run.producersOf(`send ${text}`).length, 1, `one Exit span for ${text}`);
    return run.producersOf(`send ${text}`)[0];
  };

  it(
    hasHeaders ? "continues the producer's trace in the consumer" : 'starts a trace for each message',
    () => {
      for (const text of TEXTS) {
        const [producer, consumer] = [producerOf(text), run.consumerOf(text)];
        assertHas(consumer, { kind: 'CONSUMER', parentSpanId: hasHeaders ? producer.spanId : '' });
        const { traceparent } = run.facts.headers[text];
        assert.equal(traceparent, hasHeaders ? `00-${producer.traceId}-${producer.spanId}-01` : undefined);
      }
    },
  );

  it('keeps the consumer span open until its handler settles', () => {
    for (const text of TEXTS)
      assert.ok(run.consumerOf(text).endTime >= run.named(`handled ${text}`).endTime, text);
  });

  it('keeps the subscriber and the consumer apart', () => {
    assert.equal(run.named('after subscribing').parentSpanId, run.named('subscribe').spanId);
    assert.notEqual(run.consumerOf('root').traceId, run.named('subscribe').traceId);
    assert.notEqual(run.consumerOf('root').traceId, run.named('connect').traceId);
  });

  it('names the destination without its id, with queue tags and the transmission latency', () => {
    const spans = [producerOf('frozen'), run.consumerOf('frozen')];
    assert.deepEqual(
      spans.map(({ name }) => name),
      ['send orders.{id}', 'process orders.{id}'],
    );
    const [exit, entry] = spans.map(({ attributes, traceId }, side) => {
      assert.equal(attributes['messaging.system'], system);
      const operationName = `${skywalking.name}orders.{id}/${['Producer', 'Consumer'][side]}`;
      const span = run.sw.spans.find(
        (each) => each.traceId === traceId && each.operationName === operationName,
      );
      const peer = `${attributes['server.address']}:${attributes['server.port']}`;
      assert.match(peer, /^[\w.-]+:\d+$/);
      assertHas(span, {
        spanType: ['Exit', 'Entry'][side],
        spanLayer: 'MQ',
        componentId: skywalking.components[side],
        peer,
      });
      assertHas(span.tags, { 'mq.broker': peer, [skywalking.tag ?? 'mq.topic']: 'orders.{id}' });
      return span;
    });
    assert.deepEqual(
      entry.refs.map((ref) => ref.networkAddressUsedAtPeer),
      hasHeaders ? [exit.peer] : [],
    );
    assert.equal(/^\d+$/.test(entry.tags['transmission.latency']), hasHeaders);
  });

  it('records failures', () => {
    const { status, attributes } = run.consumerOf('throws');
    assert.deepEqual(
      [status.code, attributes['error.type']],
      seesErrors ? ['ERROR', 'HandlerError'] : ['UNSET', undefined],
    );
    if (run.result.seen.fail)
      assert.deepEqual(
        run.producersOf('fail').map((span) => span.status.code),
        ['ERROR'],
      );
  });

  itCountsNoFault(run);

  return run;
}

module.exports = { messagingKit };
