// The kit writes HTTP/1 to a plain socket, so a gateway carries each of its connections to the server.
const { once } = require('node:events');
const http2 = require('node:http2');
const net = require('node:net');
const tls = require('node:tls');
const { context } = require('@opentelemetry/api');
const { readWith } = require('./shared');

const UNTRACED = Symbol.for('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

function overTls(socket, port, ca) {
  const upstream = tls.connect({ host: '127.0.0.1', port, ca, ALPNProtocols: ['http/1.1'] });
  socket.pipe(upstream).pipe(socket);
}

function overHttp2(socket, port) {
  const session = http2.connect(`http://127.0.0.1:${port}`);
  let answered = Promise.resolve();
  let stream;

  function forward(head) {
    const [first, ...lines] = head.split('\r\n');
    const [method, path] = first.split(' ');
    const { connection, ...headers } = Object.fromEntries(lines.map((line) => line.split(': ')));
    stream = context.with(context.active().setValue(UNTRACED, true), () =>
      session.request({ ...headers, ':method': method, ':path': path }),
    );
    const answer = Promise.all([once(stream, 'response'), stream.toArray(), answered]);
    answered = answer.then(
      ([[response], body]) =>
        socket[connection ? 'end' : 'write'](`HTTP/1.1 ${response[':status']}\r\n\r\n${body.join('')}`),
      () => socket.destroy(),
    );
  }

  socket.on('close', () => session.destroy());
  socket.setEncoding('utf8').on('data', (text) => {
    const heads = text.split('\r\n\r\n');
    const body = heads.pop();
    heads.forEach(forward);
    if (body) stream[heads.length > 0 ? 'write' : 'end'](body);
  });
}

module.exports = async function (handle, { api, ca, key, cert }) {
  function serve(path, body, respond) {
    const id = /^\/api\/items\/(\w+)/.exec(path)?.[1];
    if (!id) return respond(404);
    handle(id, (callback) => readWith(body, callback)).then(
      (text) => respond(200, text),
      () => respond(500),
    );
  }

  const server = ca ? http2.createSecureServer({ key, cert, allowHTTP1: true }) : http2.createServer();
  if (api === 'stream') {
    server.on('stream', (stream, headers) =>
      serve(headers[':path'], stream, (status, text) => {
        if (stream.destroyed || stream.closed) return;
        stream.respond({ ':status': status });
        stream.end(text);
      }),
    );
  } else {
    server.on('request', (request, response) =>
      serve(request.url, request, (status, text) => response.writeHead(status).end(text)),
    );
  }
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const { port } = server.address();
  const gateway = net.createServer((socket) => (ca ? overTls : overHttp2)(socket, port, ca));
  await once(gateway.listen(0, '127.0.0.1').unref(), 'listening');
  server.address = () => gateway.address();
  return { server, isHttp2: !ca, functions: [http2.createServer, http2.createSecureServer, server.emit] };
};
