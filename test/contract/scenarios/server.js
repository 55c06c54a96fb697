// The adapter gets `(handle, input)` and resolves to `{server, functions}`: a listening node:http server, and the
// library's functions that the plugin wraps. For any method of /api/items/:id it calls
// `handle(id, readBody)` and answers 200 with the text that resolves to. If that rejects, it leaves the error to the
// framework. `readBody(callback)` reads the body as the framework's users do.
// A framework also has a catch-all route for PUT, which serves /pages/* and finds nothing else. An adapter whose
// requests arrive as HTTP/2 says `isHttp2`.
const { EventEmitter, once } = require('node:events');
const net = require('node:net');
const { currentTraceId, trace } = require('contrail-agent');
const { countedFaults, ODD_TRACE_HEADERS } = require('../odd-input');

// prettier-ignore
const ODD_LINES = [
  'GET http://[/', 'GET http://kit:port/api/items/odd', 'GET http://kit', 'GET http://a:b@kit/api/items/odd',
  'GET ftp://%zz/', 'OPTIONS *', 'GET //', 'GET //[/', 'GET /%', 'GET /api/items/odd%zz', 'GET /api/items/odd%00',
  'GET /api/items/odd#%zz', 'GET /api/items/odd?%=%&__proto__=1', 'GET /api/items/odd\xff', 'GET /api/../..\\odd',
  'GET /api/__proto__', `GET /api/items/odd${'x'.repeat(8000)}`, 'PURGE /api/items/odd', 'M-SEARCH /api',
];
const ODD_HEADERS = [
  ...ODD_TRACE_HEADERS,
  { traceparent: '\xff', tracestate: '\xff=\xff', baggage: '\xe9=\xe9', sw8: '\xff' },
  { host: '[', 'x-forwarded-for': ',', 'x-forwarded-host': '[:', 'content-type': ';' },
  { host: 'kit:99999999', cookie: '%=%', constructor: 'x', 'accept-version': '\xff' },
];

const TRACE_ID = 'ab'.repeat(16);

module.exports = async function serverScenarios(adapter, input, { facts, see, shapeOf, storage }) {
  const gates = new EventEmitter();
  const mark = (name) => trace(name, () => {});

  async function handle(id, readBody) {
    if (id.startsWith('odd')) return 'odd';
    const text = await storage.run(id, async () => {
      if (id === 'throws') throw new RangeError('handler failed');
      if (id === 'timer') setTimeout(() => (mark('after the response'), gates.emit('timer')), 30);
      if (id.startsWith('held')) await Promise.all([once(gates, `release ${id}`), gates.emit(id)]);
      if (id !== 'body')
        return new Promise((resolve) => setImmediate(() => resolve(`${id} in ${storage.getStore()}`)));
      return new Promise((resolve) => readBody((whole) => (mark('body read'), resolve(whole))));
    });
    mark(`handled ${id}`);
    gates.emit(`handled ${id}`);
    return `<${text}>`;
  }

  const { server, functions = [], isHttp2 } = await adapter(handle, input);
  facts.isHttp2 = isHttp2;
  const head = (id, more = '', method = 'GET') =>
    `${method} /api/items/${id}?token=hunter2 HTTP/1.1\r\nhost: kit\r\n${more}\r\n`;

  // A raw socket, so that the client's side makes no spans and can misbehave.
  function connect() {
    const socket = net.connect(server.address().port, '127.0.0.1').setEncoding('utf8');
    let received = '';
    socket.on('data', (text) => (received += text));
    socket.until = async (text) => {
      while (!received.includes(text)) await once(socket, 'data');
    };
    socket.finish = async (last) => {
      socket.write(last, 'latin1');
      await once(socket, 'close');
      see([received.match(/HTTP\/1.1 \d+/g), received.match(/<[\w ]+ in \w+>|<first.*?>/g)]);
    };
    return socket;
  }
  const CLOSE = 'connection: close\r\n';
  const visit = (line, more = CLOSE) =>
    connect().finish(`${line} HTTP/1.1\r\nhost: kit\r\nuser-agent: visitor\r\n${more}\r\n`);
  const whenHeld = (...ids) => Promise.all(ids.map((id) => once(gates, id)));
  const release = (id) => Promise.all([once(gates, `handled ${id}`), gates.emit(`release ${id}`)]);

  return {
    functions: () => functions.forEach(shapeOf),
    plain: () => connect().finish(head('plain', CLOSE)),
    throws: () => connect().finish(head('throws', CLOSE)),
    unmatched: () => connect().finish(`GET /nothing/here HTTP/1.1\r\nhost: kit\r\n${CLOSE}\r\n`),

    async 'keep-alive'() {
      const socket = connect();
      const [[serverSide]] = await Promise.all([
        once(server, 'connection'),
        socket.write(head('continued', `traceparent: 00-${TRACE_ID}-${'cd'.repeat(8)}-01\r\n`)),
      ]);
      await socket.until('<continued');
      for (let i = 0; i < 15; i++) {
        socket.write(head(`reused${i}`));
        await socket.until(`<reused${i} `);
      }
      shapeOf(serverSide);
      serverSide.on('close', () => (facts.traceAtSocketClose = currentTraceId() ?? null));
      await socket.finish(head('last', CLOSE));
    },

    async pipelining() {
      const ids = ['held1', 'held2', 'held3'];
      const done = connect().finish(head(ids[0]) + head(ids[1]) + head(ids[2], CLOSE));
      await whenHeld(...ids);
      for (const id of ids.toReversed()) await release(id);
      await done;
    },

    async 'slow body'() {
      const socket = connect();
      socket.write(
        `${head('body', `content-type: text/plain\r\ncontent-length: 11\r\n${CLOSE}`, 'POST')}first`,
      );
      await new Promise((resolve) => setTimeout(resolve, 50));
      await socket.finish('second');
    },

    async abort() {
      const socket = connect();
      const accepted = once(server, 'connection');
      socket.write(head('heldAborted') + head('heldBehind'));
      await whenHeld('heldAborted', 'heldBehind');
      const [serverSide] = await accepted;
      socket.destroy();
      await new Promise((resolve) => serverSide.on('close', resolve));
      await release('heldAborted');
      await release('heldBehind');
    },

    'outliving timer': () => Promise.all([once(gates, 'timer'), connect().finish(head('timer', CLOSE))]),

    async 'catch-all'() {
      for (const path of ['/pages/pricing', '/pages/users/7', '/pages/app.css', '/no/page'])
        await visit(`PUT ${path}`);
    },

    'status set too late'() {
      if (server.listenerCount('request') > 0) {
        server.prependOnceListener('request', (_request, response) =>
          response.once('prefinish', () => (response.statusCode = 500)),
        );
      }
      return visit('GET /api/items/oddLate');
    },

    async handshakes() {
      if (isHttp2) return;
      const answers = {
        accepted: (socket) => (socket.write('HTTP/1.1 101 Switching Protocols\r\n\r\n'), socket.end()),
        refused: (socket) => setImmediate(() => socket.end(Buffer.from('HTTP/1.1 503 Busy\r\n\r\n'))),
        dropped: (socket) => socket.destroy(),
      };
      for (const [name, answer] of Object.entries(answers)) {
        server.once('upgrade', (_request, socket) => (answer(socket.resume()), shapeOf(socket)));
        await visit(`GET /socket/${name}`, 'connection: upgrade\r\nupgrade: websocket\r\n');
      }
      const client = connect();
      client.write('GET /socket/ignored HTTP/1.1\r\nhost: kit\r\nuser-agent: visitor\r\n');
      client.write('connection: upgrade\r\nupgrade: websocket\r\n\r\n');
      const [, ignored] = await once(server, 'upgrade');
      await Promise.all([once(ignored, 'end'), client.end()]);
      // Too late for the client, which has given up.
      await Promise.all([once(client, 'close'), ignored.end('HTTP/1.1 101 Switching Protocols\r\n\r\n')]);
    },

    async 'odd requests'() {
      let socket;
      // Egg never answers a URL that it cannot parse.
      const giveUp = () => socket.destroy();
      process.on('unhandledRejection', giveUp);
      function send(line, headers) {
        const fields = Object.entries({ host: 'kit', 'user-agent': 'odd', ...headers });
        const block = fields.map(([name, value]) => `${name}: ${value}\r\n`).join('');
        socket = connect();
        return socket.finish(`${line} HTTP/1.1\r\n${block}${CLOSE}\r\n`);
      }
      for (const line of ODD_LINES) await send(line);
      for (const headers of ODD_HEADERS) await send('GET /api/items/odd', headers);
      process.off('unhandledRejection', giveUp);
      facts.counted = await countedFaults();
    },

    close: () => new Promise((resolve) => server.close(resolve)),
  };
};
