/* global scrapeSelf */
const assert = require('node:assert/strict');
const { parseMetrics, startPostgres, traceProgram } = require('../../support');

describe('library calls outside any trace', () => {
  async function program(listens) {
    const { once } = require('node:events');
    const { trace } = require('contrail-agent');
    const db = new (require('pg').Client)();
    await db.connect();
    const repeat = async (count, work) => {
      for (let i = 0; i < count; i++) await work().catch(() => {});
    };
    await repeat(20, () => db.query('SELECT 1'));
    const server = require('node:http').createServer((_request, response) => response.end());
    if (listens) await once(server.listen(0, '127.0.0.1'), 'listening');
    await repeat(20, () => db.query('SHOW timezone'));
    await repeat(8, () => db.query('DELETE FROM nowhere WHERE name = $1', ['hunter2']));
    await repeat(8, () => trace('own', { kind: 'exit' }, async () => {}));
    if (listens) await repeat(8, () => fetch(`http://127.0.0.1:${server.address().port}/poll`));
    await db.end();
    server.close();
    return listens && scrapeSelf();
  }

  async function countsIn(listens, env) {
    const run = await traceProgram(program, {
      input: listens,
      env: { ...(await startPostgres()).env, ...env },
    });
    const counts = {};
    for (const { name, kind, attributes } of run.otlp.spans) {
      const key = name === 'GET' ? kind : name;
      if (!attributes['url.full']?.endsWith('/metrics')) counts[key] = (counts[key] ?? 0) + 1;
    }
    assert.equal(run.sw.spans.length, run.otlp.spans.length);
    return { ...run, counts };
  }
  const ALL = { SELECT: 20, SHOW: 20, 'DELETE nowhere': 8, own: 8 };

  it('have a budget in a service, from its start-up on, and all count in /metrics', async () => {
    const { counts, result, otlp } = await countsIn(true);
    assert.deepEqual(counts, { ...ALL, SELECT: 5, SHOW: 5, CLIENT: 5, SERVER: 8 });
    const ids = new Set(otlp.spans.map(({ spanId }) => spanId));
    assert.deepEqual(
      otlp.spans.filter(({ parentSpanId }) => parentSpanId && !ids.has(parentSpanId)),
      [],
    );
    const page = parseMetrics(result);
    for (const operation of ['SELECT', 'SHOW'])
      assert.equal(
        page.value('db_client_operation_duration_seconds_count', { db_operation_name: operation }),
        20,
      );
    assert.equal(page.value('contrail_limit_cuts_total', { limit: 'calls_outside_traces' }), 33);
  });

  it('are all reported in a script', async () => {
    assert.deepEqual((await countsIn(false)).counts, ALL);
  });

  it('are all reported, or none, if the setting says so', async () => {
    const all = await countsIn(true, { SW_AGENT_CALLS_OUTSIDE_TRACES: 'all' });
    assert.deepEqual(all.counts, { ...ALL, CLIENT: 8, SERVER: 8 });
    const none = await countsIn(true, { SW_AGENT_CALLS_OUTSIDE_TRACES: 'none' });
    assert.deepEqual(none.counts, { own: 8, SERVER: 8 });
  });

  it("leave the requests' sampling cap alone", async () => {
    const { otlp } = await traceProgram(
      async () => {
        const db = new (require('pg').Client)();
        await db.connect();
        for (let i = 0; i < 3; i++) {
          for (const statement of ['SELECT 1', 'SHOW timezone', 'BEGIN', 'COMMIT']) await db.query(statement);
          require('contrail-agent').trace('request', { kind: 'entry' }, () => {});
        }
        await db.end();
      },
      { env: { ...(await startPostgres()).env, SW_AGENT_SAMPLE_N_PER_3_SECS: '3' } },
    );
    assert.equal(otlp.spans.filter(({ name }) => name === 'request').length, 3);
  });
});

describe('a timer that a request starts', () => {
  /** Gives, for each timer, whether each of its spans was in the request's trace. */
  async function program() {
    const { currentTraceId, trace } = require('contrail-agent');
    const { setTimeout: sleep } = require('node:timers/promises');
    const seen = { interval: [], during: [], loop: [], once: [], sequence: [] };
    const work = (name, request) => trace(name, () => void seen[name].push(currentTraceId() === request));
    const started = (name, start) => {
      let done;
      trace('request', { kind: 'entry' }, () => {
        const request = currentTraceId();
        done = start(() => work(name, request));
      });
      return done;
    };
    const twice = (step) =>
      new Promise((resolve) => {
        let left = 2;
        const timer = setInterval(() => (step(), --left || resolve(clearInterval(timer))), 10);
      });
    await Promise.all([
      started('interval', twice),
      trace('request', { kind: 'entry' }, () => twice(work.bind(null, 'during', currentTraceId()))),
      started('once', (step) => sleep(1500).then(step)),
      started('loop', async (step) => {
        for (const ms of [1200, 200, 200]) await sleep(ms).then(step);
      }),
      started('sequence', async (step) => {
        await sleep(1200);
        for (let i = 0; i < 3; i++) step();
      }),
    ]);
    return { ...seen, isOneFunction: setInterval === require('node:timers').setInterval };
  }

  for (const sampler of ['always_on', 'always_off']) {
    it(`starts traces of its own once it repeats, with the sampler ${sampler}`, async () => {
      const { result, otlp } = await traceProgram(program, { env: { OTEL_TRACES_SAMPLER: sampler } });
      assert.deepEqual(result, {
        interval: [false, false],
        during: [true, true],
        loop: [true, false, false],
        once: [true],
        sequence: [true, true, true],
        isOneFunction: true,
      });
      const [first, ...later] = otlp.spans.filter(({ name }) => name === 'loop');
      for (const { links } of later) assert.equal(links[0].traceId, first.traceId);
    });
  }
});
