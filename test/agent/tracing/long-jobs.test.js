const assert = require('node:assert/strict');
const { startBackends, spawnApp, traceProgram, writeProgram } = require('../../support');

/** Makes steps until a line comes in. Each step has a child that passes the trace on. */
async function job(hook) {
  const { inject, onSpanEnd, trace } = require('contrail-agent');
  const { setTimeout: sleep } = require('node:timers/promises');
  if (hook) onSpanEnd(({ name }) => name !== 'step');
  let stopped = false;
  process.stdin.once('data', () => ((stopped = true), process.stdin.destroy()));
  const headers = [];
  await trace('job', async () => {
    while (!stopped) {
      for (let i = 0; i < 5; i++) trace('step', () => trace('call', () => headers.push(inject().sw8)));
      await sleep(100);
    }
  });
  console.log(JSON.stringify(headers));
}

/** Every span but the job has its parent, by number or by reference, and every segment its span 0. */
function assertOneTree(sw) {
  const ids = new Set(sw.spans.map(({ segment, spanId }) => `${segment.traceSegmentId} ${spanId}`));
  assert.equal(ids.size, sw.spans.length);
  for (const { traceSegmentId } of sw.segments) assert.ok(ids.has(`${traceSegmentId} 0`));
  const orphans = sw.spans.filter(({ segment, parentSpanId, refs: [ref] }) =>
    ref
      ? !ids.has(`${ref.parentTraceSegmentId} ${ref.parentSpanId}`) || ref.parentEndpoint !== 'job'
      : !ids.has(`${segment.traceSegmentId} ${parentSpanId}`),
  );
  assert.deepEqual(
    orphans.map((span) => span.operationName),
    ['job'],
  );
  return ids;
}

describe('a long job', () => {
  async function run(hook, env) {
    const backends = await startBackends();
    const app = await spawnApp(writeProgram(job, hook), { env: { ...backends.env, ...env } });
    await backends.otlp.waitForSpans(1);
    const segmentsAtFirstSpan = backends.sw.segments.length;
    await app.until(() => backends.sw.segments.length >= 2);
    app.child.stdin.write('\n');
    const { stdout } = await app.exited;
    return { ...backends, segmentsAtFirstSpan, headers: JSON.parse(stdout) };
  }

  it('delivers as it goes, as one tree in which callees find their parents', async () => {
    const { otlp, sw, named, headers, segmentsAtFirstSpan } = await run(false);
    assert.equal(segmentsAtFirstSpan, 0);
    assert.deepEqual([otlp.spans.length, sw.spans.length], Array(2).fill(2 * headers.length + 1));
    assert.ok(sw.segments.length < 20, `${sw.segments.length} segments`);
    const ids = assertOneTree(sw);
    for (const [, , segment, span] of headers.map((header) => header.split('-')))
      assert.ok(ids.has(`${atob(segment)} ${span}`));
    const steps = otlp.spans.filter(({ name }) => name === 'step');
    assert.deepEqual(new Set(steps.map((span) => span.parentSpanId)), new Set([named('job').spanId]));
  });

  it('loses no span to the limit of a segment, and none but those that a hook drops', async () => {
    const { otlp, sw, named, headers } = await run(true, { SW_AGENT_SPAN_LIMIT: '140' });
    assert.deepEqual([otlp.spans.length, sw.spans.length], Array(2).fill(headers.length + 1));
    assertOneTree(sw);
    const calls = otlp.spans.filter(({ name }) => name === 'call');
    assert.deepEqual(new Set(calls.map((span) => span.parentSpanId)), new Set([named('job').spanId]));
  });
});

describe('a segment that is too large for a request', () => {
  function program([count, values, length]) {
    const { trace } = require('contrail-agent');
    const attributes = Object.fromEntries(
      Array.from({ length: values }, (_, i) => [`v${i}`, 'é'.repeat(length)]),
    );
    trace('import', () => {
      for (let i = 0; i < count; i++) trace('row', { attributes }, () => {});
    });
  }
  const lengths = (spans, key) => new Set(spans.flatMap((span) => span[key].v0?.length ?? []));

  it('is split for OTLP, and shortened for SkyWalking', async () => {
    const { otlp, sw } = await traceProgram(program, { input: [1500, 1, 3000] });
    assert.deepEqual([otlp.spans.length, sw.spans.length, sw.segments.length], [1501, 1501, 1]);
    assert.deepEqual([...lengths(otlp.spans, 'attributes'), ...lengths(sw.spans, 'tags')], [3000, 187]);
  });

  it('is shortened for both where one span is too large', async () => {
    const { otlp, sw } = await traceProgram(program, { input: [1, 100, 16_000] });
    assert.deepEqual([...lengths(otlp.spans, 'attributes'), ...lengths(sw.spans, 'tags')], [4000, 4000]);
  });

  it('loses its last spans in SkyWalking where nothing is left to shorten', async () => {
    const { otlp, sw } = await traceProgram(program, { input: [399, 50, 40] });
    assert.deepEqual([otlp.spans.length, sw.spans.length, sw.segments[0].isSizeLimited], [400, 200, true]);
  });
});
