/* global scrapeSelf */
const assert = require('node:assert/strict');
const { parseMetrics, traceProgram } = require('../support');

/** Runs in every thread. `workerData` is the scenario of a thread, and `input` that of the process. */
async function program(input) {
  const agent = require('contrail-agent');
  const { once } = require('node:events');
  const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads');
  const park = (cell = new Int32Array(new SharedArrayBuffer(4))) => Atomics.wait(cell, 0, 0);
  const start = (data, options) => new Worker(__filename, { workerData: data, ...options });

  if (!isMainThread) {
    const { name, count = 1, url, cell, then } = workerData;
    let ownThreads = 0;
    require('node:diagnostics_channel').subscribe('worker_threads', () => ownThreads++);
    if (then === 'nest') return void start({ name });
    if (then === 'start') agent.start();
    if (url) await (await fetch(url)).text();
    for (let i = 0; i < count; i++) agent.trace(name, () => {});
    if (then === 'park') {
      console.log(`line of ${name}`);
      agent.trace('wide', () => [1, 2, 3].forEach(() => agent.trace('part', () => {})));
    }
    if (cell) (Atomics.store(cell, 0, 1), Atomics.notify(cell, 0));
    parentPort.postMessage(then === 'flush' ? [await agent.flush(), ownThreads] : workerData);
    if (then === 'park') park();
    if (then === 'again') await once(parentPort, 'message').then(() => agent.trace('again', () => {}));
    return;
  }

  if (input === 'pool') {
    const server = require('node:http').createServer((_, response) => response.end());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${server.address().port}/`;
    const [parked, ended] = [
      start({ name: 'parked', url, then: 'park' }),
      start({ name: 'é', then: 'park' }),
    ];
    const [[data]] = await Promise.all([once(parked, 'message'), once(ended, 'message')]);
    await ended.terminate();
    await once(start({ name: 'nested', then: 'nest' }), 'exit');
    const [flushed] = await once(start({ name: 'flushed', then: 'flush' }), 'message');
    const page = await scrapeSelf();
    parked.unref();
    server.close();
    return { data: Object.keys(data), flushed, page };
  }
  if (input === 'blocked') {
    const cell = new Int32Array(new SharedArrayBuffer(4));
    start({ name: 'many', count: 3000, cell });
    park(cell);
    process.exit();
  }
  if (input === 'alone') {
    const thread = start({ name: 'before', then: 'again' });
    await once(thread, 'message');
    await agent.shutdown();
    thread.postMessage('');
    start({ name: 'after' });
  }
  if (input === 'other settings')
    start({ name: 'other' }, { env: { ...process.env, SW_AGENT_NAME: 'other' } });
  if (input === 'no agent') start({ name: 'lone', then: 'start' });
}

const namesIn = ({ spans }) => spans.map((span) => span.name ?? span.operationName);

describe('worker threads', () => {
  it('report and count through the main thread, whether parked, terminated or nested', async () => {
    const env = { SW_AGENT_SPAN_LIMIT: '3', OTEL_LOGS_EXPORTER: 'otlp' };
    const { result, stderr, named, swNamed, otlp } = await traceProgram(program, { input: 'pool', env });
    for (const name of ['parked', 'é', 'nested', 'flushed']) assert.ok(named(name) && swNamed(name));
    assert.match(
      JSON.stringify(otlp.logs, (_, value) => (typeof value === 'bigint' ? 0 : value)),
      /line of parked/,
    );
    assert.deepEqual(
      [result.data, result.flushed],
      [
        ['name', 'url', 'then'],
        [true, 0],
      ],
    );
    assert.doesNotMatch(stderr, /thread/);
    const page = parseMetrics(result.page);
    assert.equal(page.value('http_client_request_duration_seconds_count', { http_request_method: 'GET' }), 1);
    assert.equal(page.value('contrail_spans_dropped_total', { backend: 'otlp', reason: 'span_limit' }), 2);
  });

  it('lose nothing to a main thread that is blocked and then exits', async () => {
    const { sw, otlp, stderr } = await traceProgram(program, { input: 'blocked' });
    assert.deepEqual([sw.spans.length, otlp.spans.length, stderr], [3000, 3000, '']);
  });

  it('say so when there is no more room', async () => {
    const env = { SW_AGENT_MAX_QUEUE_BYTES: '131072' };
    const { otlp, stderr } = await traceProgram(program, { input: 'blocked', env });
    assert.ok(otlp.spans.length > 0 && otlp.spans.length < 3000);
    assert.match(stderr, /worker thread reports more than the main thread takes in/);
  });

  it("send for themselves once the main thread's agent has stopped", async () => {
    const { otlp } = await traceProgram(program, { input: 'alone' });
    assert.deepEqual(namesIn(otlp).sort(), ['after', 'again', 'before']);
  });

  it('send for themselves with other settings, or where the main thread has no agent', async () => {
    const other = await traceProgram(program, { input: 'other settings' });
    assert.equal(other.swNamed('other').segment.service, 'other');
    const lone = await traceProgram(program, { input: 'no agent', agent: false });
    assert.deepEqual(namesIn(lone.sw), ['lone']);
  });
});
