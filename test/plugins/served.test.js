const assert = require('node:assert/strict');
const { traceProgram } = require('../support');

async function site(library) {
  const { once } = require('node:events');
  const net = require('node:net');
  const express = require(library);
  const ALL = library === 'express4' ? '*' : '/{*rest}';
  const ok = (request, response) => response.send('ok');
  const pass = (request, response, next) => next();
  const failWith = (error) => (request, response, next) => next(error);
  const recover = (error, request, response, next) => next();
  const only = (path, handler) => (request, response, next) =>
    request.url === path ? handler(request, response) : next();
  const restoreUrl = (request, response, next) => ((request.url = request.originalUrl), next());

  const app = express().set('env', 'test');
  app.all(ALL, pass);
  app.use(
    only('/robots.txt', ok),
    only('/old/page', (request, response) => response.redirect('/')),
  );
  app.use('/graphql', ok);
  app.use('/files', (request, response) => response.sendStatus(404));
  app.use(
    '/admin',
    express
      .Router()
      .use(restoreUrl)
      .get('/admin/stats', ok)
      .use('/admin/deep', express.Router().get('/:id', ok)),
  );
  app.use('/twice', express.Router().get('/twice', ok));
  app.get('/rendered/:id', pass).get(ALL, pass).use(only('/rendered/1', ok));
  app.get('/answered/:id', (request, response, next) => (response.send('ok'), next()));
  app.use('/recovers', failWith(new RangeError('no login')), recover);
  app.get('/recovers/cart', (request) => request.cart.items);
  app.get('/recovers/busy', (request, response) => response.sendStatus(503));
  app.get('/late/error', (request, response) => response.sendStatus(503).set('late', 'yes'));
  app.use('/broken/page', failWith(Object.assign(new Error('gone'), { status: 404 })));
  app.use('/broken/page', (error, request, response, next) => next(request.user.name));
  app.get('/socket/:status', ({ socket, params }) => socket.end(`HTTP/1.1 ${params.status} Any\r\n\r\n`));
  app.get('/:slug', ok);
  app.get(ALL, (request, response, next) =>
    /^\/(pages|answered)/.test(request.url) ? response.end() : next(),
  );

  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  for (const path of process.env.PATHS.split(' ')) {
    const socket = net.connect(server.address().port, '127.0.0.1').resume();
    const more = path.startsWith('/socket') ? 'upgrade\r\nupgrade: websocket' : 'close';
    socket.write(`GET ${path} HTTP/1.1\r\nhost: site\r\nconnection: ${more}\r\n\r\n`);
    await once(socket, 'close');
  }
  server.close();
}

const CASES = [
  ['/graphql', '/graphql', 200],
  ['/files/gone', '/files', 404],
  ['/robots.txt', '/robots.txt', 200],
  ['/old/page', '/{middleware}', 302],
  ['/nothing/here', '/{unmatched}', 404],
  ['/admin/stats', '/admin/stats', 200],
  ['/admin/deep/1', '/admin/deep/:id', 200],
  ['/twice/twice', '/twice/twice', 200],
  ['/rendered/1', '/rendered/:id', 200],
  ['/answered/1', '/answered/:id', 200],
  ['/recovers/cart', '/recovers/cart', 500, 'TypeError'],
  ['/recovers/busy', '/recovers/busy', 503, '503'],
  ['/late/error', '/late/error', 503, '503'],
  ['/broken/page', '/broken/page', 500, 'TypeError'],
  ['/socket/101', '/socket/:status', 101],
  ['/socket/500', '/socket/:status', 500, '500'],
];

function outcomeOf({ otlp, sw }, path) {
  const { traceId, attributes } = otlp.spans.find((span) => span.attributes['url.path'] === path);
  const { operationName } = sw.spans.find((span) => span.traceId === traceId && span.spanType === 'Entry');
  return [operationName, attributes['http.response.status_code'], attributes['error.type']];
}

describe('names and outcomes of served requests', () => {
  for (const library of ['express4', 'express']) {
    it(`come from the code that answered, in ${library}`, async () => {
      const run = await traceProgram(site, {
        input: library,
        env: { PATHS: CASES.map(([path]) => path).join(' ') },
      });
      for (const [path, route, status, error] of CASES)
        assert.deepEqual(outcomeOf(run, path), [`GET:${route}`, status, error], path);
    });
  }

  it('leave room for routes when pages reach the limit', async () => {
    const paths = ['/pages/a', '/pages/b', '/pages/c', '/graphql'];
    const env = { PATHS: paths.join(' '), SW_AGENT_MAX_ENDPOINTS: '2' };
    const run = await traceProgram(site, { input: 'express', env });
    assert.deepEqual(
      paths.map((path) => outcomeOf(run, path)[0]),
      ['GET:/pages/a', 'GET:/pages/b', 'GET:/{other}', 'GET:/graphql'],
    );
  });

  it('are kept by a stream past the age limit', async () => {
    async function streams() {
      const { once } = require('node:events');
      const http2 = require('node:http2');
      const open = new Map();
      const stream = (request, response) => (response.write('data: 1\n\n'), open.set(request.url, response));
      require('contrail-agent').onSpanEnd(({ attributes }) => {
        const path = attributes['url.path'];
        if (path) setImmediate(() => open.get(path.replace('/events', '')).end());
      });
      const servers = [require('express')().use('/events', stream), http2.createServer(stream)].map((app) =>
        app.listen(0, '127.0.0.1'),
      );
      await Promise.all(servers.map((server) => once(server, 'listening')));
      const [first, second] = servers.map((server) => `http://127.0.0.1:${server.address().port}`);
      const session = http2.connect(second);
      await Promise.all([
        fetch(`${first}/events/one`).then((response) => response.text()),
        session.request({ ':path': '/two' }).toArray(),
      ]);
      session.close();
      servers.forEach((server) => server.close());
    }
    const run = await traceProgram(streams, { env: { SW_AGENT_MAX_SEGMENT_AGE: '500' } });
    assert.deepEqual(outcomeOf(run, '/events/one'), ['GET:/events', 200, undefined]);
    assert.deepEqual(outcomeOf(run, '/two'), ['GET:/two', 200, undefined]);
  });
});
