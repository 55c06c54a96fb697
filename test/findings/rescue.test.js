/* global scrapeSelf */
const assert = require('node:assert/strict');
const { parseMetrics, traceProgram } = require('../support');

const UNSAMPLED = { OTEL_TRACES_SAMPLER: 'parentbased_always_off' };

describe('a segment that the sampler passed over', () => {
  async function program() {
    const { extract, inject, onSpanEnd, trace } = require('contrail-agent');
    const { setTimeout: sleep } = require('node:timers/promises');
    const hooked = [];
    onSpanEnd((span) => void hooked.push(span.setAttribute('hooked', true).name));
    const attributes = { 'db.system.name': 'postgresql', 'db.query.text': "SELECT 'hunter2'" };
    const request = (name, work, parent) =>
      trace(name, { kind: 'entry', parent }, async () => {
        trace(`${name} query`, { kind: 'exit', attributes }, () => {});
        await trace(`${name} step`, work).catch(() => {});
        return inject().traceparent.slice(-2);
      });
    const fail = () => Promise.reject(new RangeError('no stock'));
    const caller = extract({ traceparent: `00-${'ab'.repeat(16)}-${'cd'.repeat(8)}-00` });
    const flags = [
      await request('healthy', async () => {}),
      await request('failed', fail, caller),
      await request('slow', () => sleep(1100)),
      await request('ignored', fail),
    ];
    return { flags, hooked };
  }
  const run = (env) =>
    traceProgram(program, { env: { ...UNSAMPLED, SW_TRACE_IGNORE_PATH: 'ignored', ...env } });
  const spansOf = (...requests) => requests.flatMap((name) => [name, `${name} query`, `${name} step`]);
  const names = (spans) => spans.map((span) => span.name ?? span.operationName);

  it('is reported whole, masked and marked if it failed or was slow', async () => {
    const { otlp, sw, named, swNamed, result } = await run({
      SW_AGENT_KEEP_FAILED: 'true',
      SW_AGENT_KEEP_SLOWER_THAN: '1s',
    });
    const expected = spansOf('failed', 'slow');
    assert.deepEqual([names(otlp.spans), names(sw.spans), result.hooked], [expected, expected, expected]);
    assert.deepEqual(result.flags, ['00', '00', '00', '00']);
    assert.deepEqual(named('failed').attributes, { 'contrail.kept': 'failed', hooked: true });
    assert.deepEqual(
      [named('failed').traceId, named('failed').parentSpanId],
      ['ab'.repeat(16), 'cd'.repeat(8)],
    );
    assert.equal(swNamed('slow').tags['contrail.kept'], 'slow');
    assert.equal(named('slow query').attributes['db.query.text'], 'SELECT ?');
    assert.equal(named('failed step').status.message, 'no stock');
  });

  it('is kept only for the reasons that are set', async () => {
    assert.deepEqual(names((await run({ SW_AGENT_KEEP_FAILED: 'true' })).otlp.spans), spansOf('failed'));
    assert.deepEqual(names((await run({ SW_AGENT_KEEP_SLOWER_THAN: '1s' })).otlp.spans), spansOf('slow'));
    assert.deepEqual((await run({})).otlp.spans, []);
  });

  it('is kept at a capped rate, and the rest is counted', async () => {
    const { otlp, result } = await traceProgram(
      () => {
        for (let i = 0; i < 250; i++)
          require('contrail-agent').trace('job', (span) => span.setStatus({ code: 2 }));
        return scrapeSelf();
      },
      { env: { ...UNSAMPLED, SW_AGENT_KEEP_FAILED: 'true' } },
    );
    assert.equal(otlp.spans.length, 100);
    assert.equal(parseMetrics(result).value('contrail_limit_cuts_total', { limit: 'kept_segments' }), 150);
  });
});
