const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const { freePort, onCleanup, startOtlp, startSkyWalking, waitFor } = require('../support');
const { drive, namesOf } = require('./driver');

const QUICK = { SW_AGENT_FLUSH_INTERVAL: '10' };
const segmentCalls = ({ calls }) => calls.filter((call) => call.method === 'collectInSync');

async function driveWithoutCollector(env) {
  const port = await freePort();
  return { port, app: await drive({ SW_AGENT_COLLECTOR_BACKEND_SERVICES: `127.0.0.1:${port}`, ...env }) };
}

describe('outages', () => {
  it('holds spans while the collector refuses or restarts, and resumes by itself', async () => {
    const { port, app } = await driveWithoutCollector(QUICK);
    await app.emit('a', 3);
    assert.equal(await app.flush(300), false);
    await app.warned(new RegExp(`SkyWalking at 127.0.0.1:${port}.*ECONNREFUSED`));
    assert.deepEqual(await app.counts('skywalking'), { delivered: 0, queued: 3 });

    const first = await startSkyWalking({ port });
    await first.waitForSpans(3);
    await waitFor(() => first.keepAlives.length > 0);
    await app.flush();
    await first.close();
    const second = await startSkyWalking({ port });
    await app.deliver('b');
    await waitFor(() => second.properties.length > 0);
    assert.deepEqual(namesOf(second), ['b']);
    assert.deepEqual(await app.counts('skywalking'), { delivered: 4, queued: 0 });
    assert.equal(app.stderr.trim().split('\n').length, 1, app.stderr);
  });

  for (const [title, answer, cause] of [
    ['is silent', { silent: true }, /DEADLINE_EXCEEDED/],
    ['is short of heap', { status: 'RESOURCE_EXHAUSTED' }, /RESOURCE_EXHAUSTED/],
    ['rejects the token', { status: 'PERMISSION_DENIED', message: 'not hunter2' }, /SW_AGENT_AUTHENTICATION/],
  ]) {
    it(`holds spans while the collector ${title}`, async () => {
      const collector = await startSkyWalking({ answer });
      const timeout = answer.silent ? '700' : '10s';
      const app = await drive({
        ...collector.env,
        SW_AGENT_TRACE_TIMEOUT: timeout,
        SW_AGENT_AUTHENTICATION: 'hunter2',
      });
      await app.emit('a', 2);
      const flushed = app.flush(25_000);
      await waitFor(() => segmentCalls(collector).length > (answer.silent ? 1 : 5));
      assert.deepEqual(await app.counts('skywalking'), { delivered: 0, queued: 2 });
      collector.answer();
      assert.equal(await flushed, true);
      assert.deepEqual(await app.counts('skywalking'), { delivered: 2, queued: 0 });
      assert.match(app.stderr, cause);
      assert.doesNotMatch(app.stderr, /hunter2/);
    });
  }

  for (const protocol of ['grpc', 'http/protobuf']) {
    it(`leaves no sockets behind at a frozen ${protocol} backend`, async () => {
      const sockets = [];
      const server = net.createServer((socket) => sockets.push(socket.resume().on('error', () => {})));
      await once(server.listen(0, '127.0.0.1'), 'listening');
      onCleanup(() => server.close());
      const app = await drive({
        ...QUICK,
        OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${server.address().port}`,
        OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
        OTEL_EXPORTER_OTLP_TIMEOUT: '150',
      });
      await app.emit('a');
      await waitFor(() => sockets.length > 2 && sockets[0].destroyed && sockets[1].destroyed);
      assert.deepEqual(await app.counts('otlp'), { delivered: 0, queued: 1 });
    });
  }

  it('joins what piles up behind a slow collector, and drops only the batch that is never accepted', async () => {
    const collector = await startSkyWalking();
    const app = await drive(collector.env);
    collector.answerNext({ delay: 500 }, { status: 'INVALID_ARGUMENT' }, {}, { status: 'INVALID_ARGUMENT' });
    const delivered = await app.run(({ trace, flush }) => {
      const flushes = ['slow', 'good', 'bad', 'fine'].map((name) => trace(name, () => {}) ?? flush(15_000));
      return flushes.at(-1);
    });
    assert.equal(delivered, false);
    assert.deepEqual(
      segmentCalls(collector).map((call) => call.messages[0].segments.length),
      [1, 3, 1, 1, 1],
    );
    assert.deepEqual(namesOf(collector), ['slow', 'good', 'fine']);
    assert.deepEqual(await app.counts('skywalking'), { delivered: 3, queued: 0, rejected: 1 });
  });

  it('gives up on a segment that is too large, and on a batch that keeps causing errors', async () => {
    const collector = await startSkyWalking({
      serverOptions: { 'grpc.max_receive_message_length': 300_000 },
    });
    const app = await drive({ ...collector.env, SW_AGENT_MAX_ATTRIBUTE_LENGTH: '400000' });
    for (const [name, size] of [
      ['before', 1],
      ['huge', 400_000],
      ['after', 1],
    ])
      await app.emit(name, 1, size);
    assert.equal(await app.flush(), false);
    await app.warned(/Dropped 1 span that SkyWalking at \S+ rejected: RESOURCE_EXHAUSTED/);

    collector.answerNext(...Array(4).fill({ status: 'INTERNAL' }));
    await app.emit('cursed');
    assert.equal(await app.flush(), false);
    await app.deliver('last');
    assert.deepEqual(namesOf(collector), ['before', 'after', 'last']);
    assert.deepEqual(await app.counts('skywalking'), { delivered: 3, queued: 0, rejected: 2 });
  });

  it('drops the newest spans of a full queue, and the other backend gets them all', async () => {
    const backend = await startOtlp();
    const { port, app } = await driveWithoutCollector({
      ...QUICK,
      ...backend.env,
      SW_AGENT_MAX_QUEUE_BYTES: '64KiB',
    });
    for (let round = 1; round <= 10; round++) {
      await app.emit(`round ${round}`, 10, 1000);
      await backend.waitForSpans(round * 10);
    }
    const { queued, queue_full: dropped } = await app.counts('skywalking');
    assert.ok(queued >= 40 && queued <= 64, `${queued} queued`);
    assert.equal(dropped, 100 - queued);

    const collector = await startSkyWalking({ port });
    assert.equal(await app.flush(), false);
    assert.deepEqual(namesOf(collector), namesOf(backend).slice(0, queued));
    assert.deepEqual(await app.counts('otlp'), { delivered: 100, queued: 0 });
    assert.equal(app.stderr.match(/queue for SkyWalking is full/g).length, 1);
  });
});
