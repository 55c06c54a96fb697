const assert = require('node:assert/strict');
const { assertHas, traceProgram } = require('../support');

async function main() {
  const { EventEmitter, once } = require('node:events');
  const http = require('node:http');
  const http2 = require('node:http2');
  const undici = require('undici');
  const { metrics, onSpanEnd } = require('contrail-agent');

  const events = new EventEmitter();
  onSpanEnd(({ attributes: { 'url.full': url } }) => void (url && events.emit(new URL(url).pathname)));
  function answer(request, response) {
    const kind = request.url.split('/')[1];
    if (kind === 'metrics') return metrics.handler(request, response);
    if (kind === 'silent') return events.emit('arrived');
    if (kind === 'large') return response.end(Buffer.alloc(4_000_000));
    if (kind === 'small') return response.end();
    response.write('first');
    events.once('go on', () => response.write('second'));
  }
  const server = http.createServer(answer).on('upgrade', ({ url }, socket) => {
    if (url.endsWith('dropped')) return socket.destroy();
    const accepted = '101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: websocket';
    socket.end(`HTTP/1.1 ${url.endsWith('denied') ? '401 No\r\ncontent-length: 0' : accepted}\r\n\r\n`);
  });
  const listen = async (on) => (await once(on.listen(0, '127.0.0.1'), 'listening'), on.address().port);
  const base = `http://127.0.0.1:${await listen(server)}`;
  const session = http2.connect(`http://127.0.0.1:${await listen(http2.createServer(answer))}`);
  const ignore = () => {};
  const held = [];
  const run = (path, send) =>
    Promise.all([once(events, path), send(base + path, path).then((kept) => held.push(kept), ignore)]);
  async function abortedFetch(url, reason, afterAnswer) {
    const controller = new AbortController();
    if (!afterAnswer) events.once('arrived', () => controller.abort(reason));
    await fetch(url, { signal: controller.signal });
    controller.abort(reason);
  }
  async function quietStream(url, listener) {
    const request = http.get(url, { agent: new http.Agent({ timeout: 60_000 }) });
    if (listener) request.on('timeout', listener);
    const [response] = await once(request, 'response');
    await once(response, 'data');
    await once(request.socket.setTimeout(1), 'timeout');
    request.socket.setTimeout(0);
    if (url.endsWith('resumed')) await Promise.all([once(response, 'data'), events.emit('go on')]);
    response.destroy();
  }

  await run('/silent/fetch', (url) => abortedFetch(url, 'no time left'));
  await run('/open/aborted', (url) => abortedFetch(url, new Error('the user left'), true));
  await run('/open/cancelled', async (url) => (await fetch(url)).body.cancel('the status is enough'));
  await run('/open/unasked', (url) => quietStream(url));
  await run('/open/resumed', (url) => quietStream(url, ignore));
  await run('/open/timed-out', (url) => quietStream(url, ignore));
  for (const name of ['accepted', 'denied', 'dropped'])
    await run(`/ws/${name}`, (url) => undici.upgrade(url));
  await Promise.all([
    run('/large/fetch', (url) => fetch(url)),
    run('/large/undici', (url) => undici.request(url)),
    run('/large/http', (url) => once(http.get(url), 'response')),
    run('/large/http2', (_url, path) => once(session.request({ ':path': path }), 'response')),
  ]);

  const attributes = { 'http.request.method': 'PUT', 'server.address': '127.0.0.1' };
  const sdk = require('@opentelemetry/api').trace.getTracer('sdk');
  await sdk.startActiveSpan('sdk call', { kind: 2, attributes }, async (span) => {
    await (await fetch(`${base}/small/wrapped`, { method: 'PUT' })).text();
    span.end();
  });
  const page = await (await fetch(`${base}/metrics`)).text();
  process.stdout.write(`result ${JSON.stringify(page)}\n`, () => process.exit());
}

describe('the outcome of a sent request', () => {
  let run;
  before(async () => void (run = await traceProgram(main)));
  const outcomeOf = (path) => {
    const { attributes } = run.otlp.spans.find((span) => span.attributes['url.full']?.endsWith(path));
    return ['http.response.status_code', 'error.type', 'contrail.unfinished']
      .flatMap((key) => attributes[key] ?? [])
      .join(' ');
  };
  const counts = (label) =>
    run.result
      .split('\n')
      .filter((line) => line.startsWith('http_client_request_duration_seconds_count') && line.includes(label))
      .map((line) => Number(line.split(' ').at(-1)));

  it('is "aborted" when it is given up before any answer', () => {
    assert.equal(outcomeOf('/silent/fetch'), 'aborted');
    assert.equal(run.swNamed('/silent/fetch').isError, true);
    assert.deepEqual(counts('error_type="aborted"'), [1]);
  });

  it('is no error, and comes by itself, when the body is not wanted', () => {
    const unread = ['fetch', 'undici', 'http', 'http2'].map((client) => `/large/${client}`);
    for (const path of ['/open/aborted', '/open/cancelled', ...unread])
      assert.equal(outcomeOf(path), '200', path);
  });

  it('is a time-out only if the application asked for one and nothing came after it', () => {
    const paths = ['/open/unasked', '/open/resumed', '/open/timed-out'];
    assert.deepEqual(paths.map(outcomeOf), ['200', '200', '200 timeout']);
  });

  it("is the handshake's for a WebSocket", () => {
    const paths = ['/ws/accepted', '/ws/denied', '/ws/dropped'];
    assert.deepEqual(paths.map(outcomeOf), ['101', '401 401', 'UND_ERR_SOCKET']);
  });

  it("counts once under a client library's own span", () => {
    assert.deepEqual(counts('"PUT"'), [1]);
    assertHas(run.swNamed('sdk call'), { spanType: 'Local', peer: '' });
    assertHas(run.swNamed('/small/wrapped'), { spanType: 'Exit' });
  });
});
