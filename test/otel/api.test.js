const assert = require('node:assert/strict');
const { assertHas, fingerprintIn, traceProgram } = require('../support');

for (const copy of ['otel-api-1.4', '@opentelemetry/api', 'otel-api-1.10']) {
  describe(`the application's own ${copy}`, () => {
    it('makes spans in the same segments, and propagates', async () => {
      const { result, named, swNamed, sw, stderr } = await traceProgram(
        async (name) => {
          const { trace, context, propagation, SpanKind, SpanStatusCode, ROOT_CONTEXT } = require(name);
          const tracer = trace.getTracer('shop', '2.0');
          const carrier = {};
          await require('contrail-agent').trace('outer', () =>
            tracer.startActiveSpan('active', { attributes: { list: ['a', 'b'] } }, async (span) => {
              await null;
              const send = tracer.startSpan('send', { kind: SpanKind.CLIENT });
              const baggage = propagation.createBaggage({ user: { value: 'a b' } });
              propagation.inject(
                propagation.setBaggage(trace.setSpan(context.active(), send), baggage),
                carrier,
              );
              send.recordException(new RangeError('too far'));
              send.setStatus({ code: SpanStatusCode.ERROR }).end();
              span.addEvent('done', { n: 1.5 }).end();
            }),
          );
          const received = propagation.extract(ROOT_CONTEXT, carrier);
          tracer.startSpan('receive', { kind: SpanKind.SERVER }, received).end();
          return propagation.getBaggage(received).getEntry('user').value;
        },
        { input: copy },
      );
      assert.deepEqual([result, stderr, sw.segments.length], ['a b', '', 2]);
      assertHas(named('active'), {
        parentSpanId: named('outer').spanId,
        scope: { name: 'shop', version: '2.0' },
        attributes: { list: ['a', 'b'] },
      });
      assertHas(named('active').events[0], { name: 'done', attributes: { n: 1.5 } });
      assertHas(named('send'), {
        status: { code: 'ERROR', message: 'too far' },
        attributes: { 'error.type': 'RangeError', ...fingerprintIn(named('send')) },
      });
      assert.equal(named('receive').parentSpanId, named('send').spanId);
      assertHas(swNamed('receive').refs[0], { parentSpanId: 2, parentEndpoint: 'outer' });
    });

    it('can still register a logger, a meter provider and a tracer provider of its own', async () => {
      const { result, otlp } = await traceProgram(
        (name) => {
          const { trace, metrics, diag } = require(name);
          const early = trace.getTracer('early');
          const errors = [];
          const own = { getTracer: () => ({ startSpan: (spanName) => `own ${spanName}` }) };
          const accepted = [
            diag.setLogger({ error: (message) => errors.push(message) }),
            metrics.setGlobalMeterProvider({}),
            trace.setGlobalTracerProvider(own),
          ];
          require('contrail-agent').trace('agent', () => {});
          return { accepted, errors, spans: [early.startSpan('a'), trace.getTracer('late').startSpan('b')] };
        },
        { input: copy },
      );
      assert.deepEqual(result, { accepted: [true, true, true], errors: [], spans: ['own a', 'own b'] });
      assert.equal(otlp.spans.length, 1);
    });

    it("has a global provider with all that the API's own has", async () => {
      const { result, named, stderr } = await traceProgram(
        (name) => {
          const { trace, ProxyTracerProvider } = require(name);
          const proxy = trace.getTracerProvider();
          const methods = Object.getOwnPropertyNames(
            (ProxyTracerProvider ?? trace._proxyTracerProvider.constructor).prototype,
          );
          const early = trace.getTracer('early');
          const agents = proxy.getDelegate();
          proxy.getDelegateTracer('direct').startSpan('direct').end();
          // A delegate that wraps the one before it.
          const wrapping = {
            getTracer: (...args) => ({
              startSpan: (text) => agents.getTracer(...args).startSpan(`wrapped ${text}`),
            }),
          };
          proxy.setDelegate(wrapping);
          early.startSpan('work').end();
          return {
            missing: methods.filter((method) => typeof proxy[method] !== 'function'),
            isLast: agents.getDelegate === undefined,
            follows: proxy.getDelegate() === wrapping,
          };
        },
        { input: copy },
      );
      assert.deepEqual(result, { missing: [], isLast: true, follows: true });
      assert.deepEqual([named('direct').scope.name, named('wrapped work').scope.name], ['direct', 'early']);
      assert.match(stderr, /^\[contrail\] warn: .* has @opentelemetry\/api.*\n$/);
    });

    it('traces with a tracer that was taken before start()', async () => {
      const { named } = await traceProgram(
        (name) => {
          const tracer = require(name).trace.getTracer('early');
          require('contrail-agent').start();
          tracer.startSpan('work').end();
        },
        { input: copy, agent: false },
      );
      assert.equal(named('work').scope.name, 'early');
    });
  });
}
