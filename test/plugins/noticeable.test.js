// What an application sees of the agent when it looks closely. docs/guarantees.md lists each of these.
const assert = require('node:assert/strict');
const { startPostgres, traceProgram } = require('../support');

async function lookClosely() {
  const { once } = require('node:events');
  const http = require('node:http');
  const http2 = require('node:http2');
  const pg = require('pg');
  const listen = async (server) => (
    await once(server.listen(0, '127.0.0.1'), 'listening'),
    server.address().port
  );
  const seen = { source: /new ClientRequest/.test(http.request) };

  const server = http.createServer((request, response) => {
    if (request.url === '/second') seen.waitingListeners = response.listenerCount('socket');
    setImmediate(() => response.end());
  });
  const port = await listen(server);
  const pipelined =
    'GET / HTTP/1.1\r\nhost: a\r\n\r\nGET /second HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n';
  const socket = require('node:net').connect(port, '127.0.0.1');
  socket.write(pipelined);
  await socket.toArray();
  const request = http.get({ host: '127.0.0.1', port, agent: false });
  await (await once(request, 'response'))[0].toArray();
  seen.inGetHeaders = request.hasHeader('traceparent');
  server.close();

  const server2 = http2.createServer((_request, response) => response.end());
  const session = http2.connect(`http://127.0.0.1:${await listen(server2)}`);
  const stream = session.request();
  seen.inSentHeaders = 'traceparent' in stream.sentHeaders;
  await stream.toArray();
  session.close();
  server2.close();

  const client = new pg.Client();
  await client.connect();
  const query = client.query(new pg.Query('SELECT 1'));
  seen.ownWhileRunning = Object.hasOwn(query, 'handleError');
  await once(query, 'end');
  seen.ownAfterwards = Object.hasOwn(query, 'handleError');
  await client.end();
  return seen;
}

async function lookAtTheProcess() {
  const { trace } = require('contrail-agent');
  const undici = require('node:diagnostics_channel').channel('undici:request:create');
  const own = Promise.resolve();
  const given = trace('work', () => own);
  return {
    derivedPromise: given !== own,
    listeners: Object.fromEntries(process.eventNames().map((name) => [name, process.listenerCount(name)])),
    globalNames: Object.getOwnPropertyNames(globalThis).sort(),
    workerIsProxy: require('node:util').types.isProxy(require('node:worker_threads').Worker),
    undici: [undici.hasSubscribers, Object.hasOwn(undici, 'publish')],
  };
}

describe('an application that looks closely', () => {
  it('finds only what the guarantees list', async () => {
    const { env } = await startPostgres();
    const plain = (await traceProgram(lookClosely, { env, agent: false })).result;
    const same = { inGetHeaders: false, ownAfterwards: false };
    assert.deepEqual(plain, {
      ...same,
      source: true,
      waitingListeners: 0,
      inSentHeaders: false,
      ownWhileRunning: false,
    });
    const traced = (await traceProgram(lookClosely, { env })).result;
    assert.deepEqual(traced, {
      ...same,
      source: false,
      waitingListeners: 1,
      inSentHeaders: true,
      ownWhileRunning: true,
    });
  });

  it('finds only those listeners and stand-ins in the process', async () => {
    const plain = (await traceProgram(lookAtTheProcess, { agent: false })).result;
    const listeners = { ...plain.listeners };
    for (const event of ['exit', 'uncaughtExceptionMonitor', 'newListener', 'removeListener'])
      listeners[event] = (listeners[event] ?? 0) + 1;
    assert.deepEqual((await traceProgram(lookAtTheProcess)).result, {
      derivedPromise: true,
      listeners,
      globalNames: plain.globalNames,
      workerIsProxy: true,
      undici: [true, true],
    });
  });
});
