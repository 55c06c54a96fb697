const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');
const { assertHas, fingerprintIn, tempDir, traceProgram } = require('../support');

describe('custom spans', () => {
  async function everyCall() {
    const agent = require('contrail-agent');
    const seen = {};
    seen.sync = agent.trace('sync', (span) => (span.setAttribute('items', 3), 'a'));
    seen.async = await agent.trace('async', async () => (await null, agent.currentTraceId() ?? 'none'));
    class OutOfStock extends Error {}
    const error = new OutOfStock('no pears');
    seen.rejects = await agent.trace('rejects', () => Promise.reject(error)).catch((e) => e === error);
    try {
      agent.trace('throws', () => {
        throw 'text';
      });
    } catch (thrown) {
      seen.throws = thrown;
    }
    const headers = agent.trace('send', { kind: 'exit', peer: 'bus:7' }, () => {
      agent.setCorrelation('tenant', 'açme');
      return agent.inject(new Map());
    });
    const options = { kind: 'entry', parent: agent.extract(headers), skipAnalysis: true };
    seen.tenant = agent.trace('receive', () => agent.getCorrelation('tenant') ?? 'none', options);
    agent.currentSpan().setAttribute('outside', true).end();
    seen.flushed = await agent.flush();
    seen.stopped = await agent.shutdown();
    seen.afterShutdown = agent.trace('after', () => 1);
    return seen;
  }

  it('records results, errors, kinds and a custom transport', async () => {
    const { result, named, swNamed, otlp, stderr } = await traceProgram(everyCall);
    assert.deepEqual(result, {
      sync: 'a',
      async: named('async').traceId,
      rejects: true,
      throws: 'text',
      tenant: 'açme',
      flushed: true,
      stopped: true,
      afterShutdown: 1,
    });
    assertHas(named('sync'), {
      kind: 'INTERNAL',
      attributes: { items: 3 },
      status: { code: 'UNSET', message: '' },
    });
    assertHas(named('rejects'), {
      status: { code: 'ERROR', message: 'no pears' },
      attributes: { 'error.type': 'OutOfStock', ...fingerprintIn(named('rejects')) },
    });
    assert.match(named('rejects').events[0].attributes['exception.stacktrace'], /no pears\n\s+at /);
    assertHas(named('throws'), {
      status: { code: 'ERROR', message: 'text' },
      attributes: { 'error.type': '_OTHER', ...fingerprintIn(named('throws')) },
    });
    assertHas(named('receive'), { kind: 'SERVER', parentSpanId: named('send').spanId });
    assertHas(swNamed('receive'), { skipAnalysis: true, spanType: 'Entry' });
    assertHas(swNamed('receive').refs[0], { refType: 'CrossProcess', networkAddressUsedAtPeer: 'bus:7' });
    assert.equal(otlp.spans.length, 6);
    assert.equal(stderr, '');
  });

  it('is safe and silent when the agent is not started', async () => {
    const { result, sw, otlp, stderr } = await traceProgram(everyCall, { agent: false });
    assertHas(result, {
      sync: 'a',
      async: 'none',
      rejects: true,
      throws: 'text',
      tenant: 'none',
      flushed: true,
    });
    assert.deepEqual([sw.calls, otlp.requests, stderr], [[], [], '']);
  });

  it('starts from code, stops, and starts again', async () => {
    const { sw } = await traceProgram(
      async () => {
        const { start, shutdown, trace } = require('contrail-agent');
        const http = require('node:http');
        const { request } = http;
        for (const serviceName of ['first', 'second']) {
          start({ serviceName });
          trace('work', () => {});
          await shutdown(10_000);
          require('node:assert').equal(http.request, request);
        }
      },
      { agent: false, env: { SW_AGENT_NAME: 'loses-to-the-option' } },
    );
    assert.deepEqual(
      sw.segments.map(({ service }) => service),
      ['first', 'second'],
    );
  });

  it('runs a lazy thenable once, when the application awaits it', async () => {
    const { result, named } = await traceProgram(async () => {
      const { trace } = require('contrail-agent');
      let runs = 0;
      const query = { then: (resolve) => trace('run', () => resolve(++runs)) };
      const returned = trace('build', () => query);
      return { same: returned === query, before: runs, value: await returned };
    });
    assert.deepEqual(result, { same: true, before: 0, value: 1 });
    assert.equal(named('run').parentSpanId, named('build').spanId);
  });

  it('ends the span of a thenable that nobody awaits, without waiting for other work', async () => {
    const { result } = await traceProgram(async () => {
      const { setTimeout: sleep } = require('node:timers/promises');
      const { flush, trace } = require('contrail-agent');
      // So that nothing of the agent's start wakes the loop later.
      trace('first', () => {});
      await flush();
      await sleep(500);
      // The event loop's next sample falls due in the same turn as the timer below.
      setTimeout(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150), 1);
      await sleep(140);
      let span;
      trace('build', (started) => ((span = started), { then() {} }));
      await sleep(3000);
      return span.endTime - span.startTime;
    });
    assert.ok(result >= 0 && result < 1000, `${result} ms`);
  });

  for (const experimentalDecorators of [false, true]) {
    it(`decorates methods, experimentalDecorators ${experimentalDecorators}`, async () => {
      const source = fs.readFileSync(path.join(__dirname, 'fixtures/decorated.ts'), 'utf8');
      const compilerOptions = { experimentalDecorators, target: 'es2022', module: 'commonjs' };
      const file = path.join(tempDir(), 'decorated.js');
      fs.writeFileSync(file, ts.transpileModule(source, { compilerOptions }).outputText);
      const { stdout, named } = await traceProgram(file);
      assert.equal(stdout, '12 total 1\n');
      assertHas(named('look-up'), {
        parentSpanId: named('Cart.total').spanId,
        attributes: { cached: false },
      });
    });
  }
});
