const assert = require('node:assert/strict');
const { once } = require('node:events');
const http2 = require('node:http2');
const net = require('node:net');
const tls = require('node:tls');
const { certificates, onCleanup, traceProgram } = require('../support');

function isWhole(bytes) {
  const headEnd = bytes.indexOf('\r\n\r\n');
  if (headEnd < 0) return false;
  const head = bytes.slice(0, headEnd);
  if (/^transfer-encoding: chunked/im.test(head)) return bytes.endsWith('\r\n0\r\n\r\n');
  return bytes.length >= headEnd + 4 + Number(/^content-length: (\d+)/im.exec(head)?.[1] ?? 0);
}

/** Answers with the bytes of the request. No HTTP parser reads them, so none can refuse or tidy them. */
function echoBytes(socket) {
  let bytes = '';
  socket.on('error', () => {});
  socket.setEncoding('latin1').on('data', (more) => {
    if (!isWhole((bytes += more))) return;
    const body = JSON.stringify({ wire: bytes });
    bytes = '';
    socket.write(`HTTP/1.1 200 OK\r\ncontent-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  });
}

function echoFields(stream, headers, _flags, raw) {
  const lines = raw.map((part, i) => part + (i % 2 ? '\r\n' : ': ')).join('');
  const answer = (chunks) => {
    const wire = `${lines}\r\n${Buffer.concat(chunks).toString('latin1')}`;
    stream.respond();
    stream.end(JSON.stringify({ wire, sensitive: headers[http2.sensitiveHeaders] }));
  };
  const chunks = [];
  stream.on('error', () => {}).on('data', (chunk) => chunks.push(chunk));
  stream.on('end', () => stream.destroyed || answer(chunks));
}

async function portOf(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => void server.close());
  return server.address().port;
}

describe('generated requests, with and without the agent', () => {
  const TRACE_HEADERS = /^sw8: [\w+/=-]+\r\ntraceparent: [\da-f-]{55}\r\n/m;
  let plain, traced;

  before(async function () {
    this.timeout(120_000);
    const { ca, server } = certificates();
    const ports = {
      http: await portOf(net.createServer(echoBytes)),
      https: await portOf(tls.createServer({ key: server.key, cert: server.cert }, echoBytes)),
      http2: await portOf(http2.createServer().on('stream', echoFields)),
    };
    const { PROPERTY_SEED = '20', PROPERTY_RUNS = '400' } = process.env;
    const env = { NODE_EXTRA_CA_CERTS: ca.certFile, PROPERTY_SEED, PROPERTY_RUNS };
    const run = (agent) =>
      traceProgram(require.resolve('./fixtures/send-requests'), {
        args: [JSON.stringify(ports)],
        env,
        agent,
      });
    [plain, traced] = await Promise.all([run(false), run(undefined)]);
  });

  for (const client of ['http', 'https', 'http2', 'fetch']) {
    it(`${client} sends the same bytes plus the trace headers, and fails with the same errors`, () => {
      const expected = plain.result[client];
      const sent = expected.filter(({ wire }) => wire).length;
      assert.ok(sent > expected.length / 4 && sent < expected.length, `${sent} requests were sent`);
      for (const [i, { wire, ...rest }] of traced.result[client].entries()) {
        if (wire) assert.match(wire, TRACE_HEADERS, rest.label);
        assert.deepEqual({ ...rest, ...(wire && { wire: wire.replace(TRACE_HEADERS, '') }) }, expected[i]);
      }
    });
  }
});
