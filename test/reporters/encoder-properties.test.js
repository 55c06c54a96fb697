const assert = require('node:assert/strict');
const { assertHas, fingerprintIn, startOtlp, traceProgram } = require('../support');
const { fc, unicode } = require('../support/seeded');

// Lengths on both sides of each point where an encoder changes its method.
const text = fc.oneof(
  unicode(),
  fc
    .tuple(fc.constantFrom('a', 'é', '漢'), fc.constantFrom(42, 43, 63, 64, 65, 127, 128, 5461, 5462, 16_383))
    .map(([char, n]) => char.repeat(n)),
);
const number = fc.oneof(
  fc.maxSafeInteger(),
  fc.integer(),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
);
const value = fc.oneof(text, number, fc.boolean(), fc.array(unicode()), fc.array(fc.integer()));
const attributes = fc.dictionary(
  unicode({ maxLength: 8 }).map((key) => `k${key}`),
  value,
  { maxKeys: 6 },
);
const span = fc.record({
  name: unicode({ minLength: 1 }),
  kind: fc.nat(4),
  attributes,
  start: fc.integer({ min: 1e12, max: 4e12 }),
  duration: fc.nat(1e7),
  failure: fc.option(unicode({ minLength: 1 }).filter((message) => !message.includes('/'))),
  event: attributes,
});

function program(spans) {
  const tracer = require('@opentelemetry/api').trace.getTracer('properties');
  for (const { name, kind, attributes, start, duration, failure, event } of spans) {
    const span = tracer
      .startSpan(name, { kind, attributes, startTime: start })
      .addEvent('event', event, start);
    if (failure) span.setStatus({ code: 2, message: failure });
    span.end(start + duration);
  }
}

describe('encoder properties', () => {
  // Through JSON, as the program gets them.
  const spans = JSON.parse(JSON.stringify(fc.sample(span)));
  const asText = (pairs) =>
    Object.fromEntries(
      Object.entries(pairs).map(([key, item]) => [
        key,
        Array.isArray(item) ? JSON.stringify(item) : String(item),
      ]),
    );

  for (const protocol of ['http/protobuf', 'http/json']) {
    it(`any span reads back from SkyWalking and from OTLP ${protocol}`, async () => {
      const otlp = await startOtlp({ protocol });
      const { sw } = await traceProgram(program, {
        input: spans,
        env: { ...otlp.env, SW_AGENT_SHUTDOWN_TIMEOUT: '20s' },
      });
      assert.deepEqual([sw.spans.length, otlp.spans.length], [spans.length, spans.length]);
      spans.forEach(({ name, kind, attributes, start, duration, failure, event }, i) => {
        const all = failure
          ? { ...attributes, 'error.type': '_OTHER', ...fingerprintIn(otlp.spans[i]) }
          : attributes;
        const times = { startTime: start, endTime: start + duration };
        assertHas(otlp.spans[i], {
          name,
          ...times,
          kind: ['INTERNAL', 'SERVER', 'CLIENT', 'PRODUCER', 'CONSUMER'][kind],
          attributes: all,
          status: { code: failure ? 'ERROR' : 'UNSET', message: failure ?? '' },
          events: [{ name: 'event', time: start, attributes: event }],
        });
        assertHas(sw.spans[i], {
          operationName: name,
          ...times,
          spanType: ['Local', 'Entry', 'Exit', 'Exit', 'Entry'][kind],
          isError: Boolean(failure),
          tags: asText(all),
          logs: [{ time: start, data: { event: 'event', ...asText(event) } }],
        });
      });
    });
  }
});
