const assert = require('node:assert/strict');
const { assertHas, traceProgram } = require('../../support');

describe('segments', () => {
  it('holds nested spans, and is reported when the last open one ends', async () => {
    const { sw, swNamed, named } = await traceProgram(async () => {
      const { trace } = require('contrail-agent');
      const { setTimeout: sleep } = require('node:timers/promises');
      trace('entry', { kind: 'entry' }, () => {
        trace('local', () => trace('exit', { kind: 'exit', peer: '[::1]:99' }, () => sleep(60)));
      });
    });
    assert.equal(sw.segments.length, 1);
    assert.match(sw.segments[0].traceId, /^[0-9a-f]{32}$/);
    assertHas(swNamed('entry'), { spanId: 0, parentSpanId: -1, spanType: 'Entry', refs: [] });
    assertHas(swNamed('local'), { spanId: 1, parentSpanId: 0, spanType: 'Local' });
    assertHas(swNamed('exit'), { spanId: 2, parentSpanId: 1, spanType: 'Exit', peer: '[::1]:99' });
    assert.ok(swNamed('exit').endTime - swNamed('entry').endTime >= 30);
    assertHas(named('exit'), { traceId: sw.segments[0].traceId, parentSpanId: named('local').spanId });
    assertHas(named('exit').attributes, { 'server.address': '::1', 'server.port': 99 });
  });

  it('continues in a new segment, by a cross-thread reference, when work starts later', async () => {
    const { swNamed, named } = await traceProgram(() => {
      const { trace } = require('contrail-agent');
      trace('entry', { kind: 'entry' }, () => {
        trace('schedule', () => void setTimeout(() => trace('later', () => {}), 10));
      });
    });
    const first = swNamed('entry').segment;
    assert.notEqual(swNamed('later').segment.traceSegmentId, first.traceSegmentId);
    assertHas(swNamed('later'), { spanId: 0, parentSpanId: -1, traceId: first.traceId });
    assertHas(swNamed('later').refs[0], {
      refType: 'CrossThread',
      parentTraceSegmentId: first.traceSegmentId,
      parentSpanId: 1,
      parentEndpoint: 'entry',
      parentService: 'program',
    });
    assert.equal(named('later').parentSpanId, named('schedule').spanId);
  });

  it('names the service after its package, and the instance after its process', async () => {
    const { result, named } = await traceProgram(() => {
      require('contrail-agent').trace('one', () => {});
      return { pid: process.pid, host: require('node:os').hostname() };
    });
    assertHas(named('one').resource, {
      'service.name': 'program',
      'service.version': '1.2.3',
      'service.instance.id': `${result.pid}@${result.host}`,
      'host.name': result.host,
    });
  });
});

describe('sampling', () => {
  function program(count) {
    const { trace, extract, inject } = require('contrail-agent');
    const flagOf = (parent) =>
      trace('t', { parent }, () => trace('child', () => inject().traceparent.slice(-2)));
    const from = (flags) => extract({ traceparent: `00-${'ab'.repeat(16)}-${'cd'.repeat(8)}-${flags}` });
    const roots = Array.from({ length: count }, () => flagOf()).filter((flags) => flags === '01').length;
    return { roots, sampledParent: flagOf(from('01')), unsampledParent: flagOf(from('00')) };
  }

  const cases = [
    [{}, 20, '01', '00'],
    [{ OTEL_TRACES_SAMPLER: 'always_on' }, 20, '01', '01'],
    [{ OTEL_TRACES_SAMPLER: 'always_off' }, 0, '00', '00'],
    [{ OTEL_TRACES_SAMPLER: 'parentbased_always_off' }, 0, '01', '00'],
    [{ OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' }, 0, '00', '00'],
    [{ OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' }, 0, '01', '00'],
    [{ SW_AGENT_SAMPLE_N_PER_3_SECS: '5' }, 5, '01', '00'],
  ];
  for (const [env, roots, sampledParent, unsampledParent] of cases) {
    it(`with ${JSON.stringify(env)}`, async () => {
      const { result, sw } = await traceProgram(program, { input: 20, env });
      assert.deepEqual(result, { roots, sampledParent, unsampledParent });
      const continued = [sampledParent, unsampledParent].filter((flags) => flags === '01').length;
      assert.equal(sw.spans.length, 2 * (roots + continued));
    });
  }

  it('keeps about the given share of traces', async () => {
    const env = { OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '0.25' };
    const { result } = await traceProgram(program, { input: 2000, env });
    assert.ok(result.roots > 380 && result.roots < 620, `${result.roots} of 2000`);
  });
});
