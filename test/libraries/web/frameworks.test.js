const assert = require('node:assert/strict');
const { once } = require('node:events');
const http2 = require('node:http2');
const { assertHas, request, spawnApp, startBackends, traceProgram } = require('../../support');

async function overHttp2(origin, path, headers) {
  const session = http2.connect(origin);
  await once(session.request({ ':path': path, ...headers }).resume(), 'close');
  session.close();
}

describe('web frameworks in an ES module application', () => {
  let backends, app, ports;
  before(async () => {
    backends = await startBackends();
    app = await spawnApp(require.resolve('./frameworks.mjs'), { env: backends.env });
    ports = JSON.parse((await app.until(() => /ports (.*)\n/.exec(app.stdout), { timeout: 55_000 }))[1]);
  });

  async function entryOf(server, path) {
    const traceId = crypto.randomUUID().replaceAll('-', '');
    const headers = { traceparent: `00-${traceId}-00f067aa0ba902b7-01` };
    const origin = `http://127.0.0.1:${ports[server]}`;
    await (server.endsWith('http2') ? overHttp2(origin, path, headers) : request(origin + path, { headers }));
    const [span, ...more] = await backends.otlp.waitForSpans((span) => span.traceId === traceId);
    assert.deepEqual([span.kind, more], ['SERVER', []]);
    return [span.name, span.attributes['http.response.status_code'], span.attributes['error.type']];
  }

  const KOA = [
    ['/shops/1/users/me', 'GET /shops/:shop/users/me', 200],
    ['/shops/1/users/7', 'GET /shops/:shop/users/:id', 200],
    ['/shops/1/users/7?deny=1', 'GET /shops/:shop/users/:id', 401],
    ['/shops/1/users/7/also', 'GET /shops/:shop/users/:id/also', 500, 'RangeError'],
    ['/shops/1/users/7/recovers', 'GET /shops/:shop/users/:id/recovers', 500, 'TypeError'],
    ['/outer/inner/users/7/secret', 'GET /outer/inner/users/:id/secret', 401],
    ['/nothing?deny=1', 'GET', 401],
  ];
  const FASTIFY = [
    ['/throws/7', 'GET /throws/:id', 500, 'RangeError'],
    ['/throws/7?deny=1', 'GET /throws/:id', 401],
    ['/nothing', 'GET', 404],
  ];
  const CASES = {
    '@koa/router': KOA,
    '@koa/router 8': KOA,
    'koa-router': KOA,
    fastify: FASTIFY,
    'fastify on http2': FASTIFY,
    hapi: [['/throws/7', 'GET /throws/{id}', 500, 'RangeError']],
    nestjs: [['/throws/7', 'GET /throws/:id', 500, 'RangeError']],
    egg: [['/api/items/7', 'GET /api/items/:id', 500, 'RangeError']],
    http2: [['/items/7', 'GET', 200]],
  };
  for (const [server, cases] of Object.entries(CASES)) {
    it(`names the requests of ${server}, with errors that the application caught`, async () => {
      for (const [path, name, status, error] of cases)
        assert.deepEqual(await entryOf(server, path), [name, status, error], path);
    });
  }

  it('warns of nothing', () => assert.doesNotMatch(app.stderr, /\[contrail\]/));
});

describe('http2', () => {
  let run;
  before(async () => {
    run = await traceProgram(async () => {
      const { once } = require('node:events');
      const http2 = require('node:http2');
      const seen = {};
      const server = http2.createServer().on('stream', (stream, headers) => {
        const path = headers[':path'];
        seen[path] = { traced: 'traceparent' in headers, sensitive: headers[http2.sensitiveHeaders] };
        if (path === '/dropped') return stream.session.destroy();
        stream.respond({ ':status': 200 }, { endStream: true });
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      const session = http2.connect(`http://127.0.0.1:${server.address().port}`);
      for (const headers of [
        { ':path': '/grpc', 'content-type': 'application/grpc' },
        { ':path': '/proto', 'Content-Type': 'application/grpc+proto' },
        { ':path': '/web', 'content-type': 'application/grpc-web' },
        { ':path': '/head', ':method': 'HEAD', key: 'value', [http2.sensitiveHeaders]: ['key'] },
        { ':path': '/dropped' },
      ]) {
        await new Promise((resolve) =>
          session
            .request(headers)
            .on('error', () => {})
            .on('close', resolve)
            .resume(),
        );
      }
      session.close();
      server.close();
      return seen;
    });
  });
  const spansOf = (path) =>
    run.otlp.spans.filter(({ attributes }) =>
      (attributes['url.path'] ?? attributes['url.full']).endsWith(path),
    );

  it("leaves gRPC alone, served or sent, and the agent's own", () => {
    assert.deepEqual([run.result['/grpc'].traced, run.result['/proto'].traced], [false, false]);
    assert.deepEqual(
      ['/web', '/head', '/dropped'].map((path) => spansOf(path).length),
      [2, 2, 2],
    );
    assert.equal(run.sw.spans.length, 6);
  });

  it('keeps headers sensitive, and describes both ends', () => {
    assert.deepEqual(run.result['/head'], { traced: true, sensitive: ['key'] });
    for (const { attributes, status } of spansOf('/head')) {
      assertHas(attributes, { 'http.response.status_code': 200, 'network.protocol.version': '2' });
      assert.equal(status.code, 'UNSET');
    }
  });

  it('fails both ends of a stream whose connection is dropped', () => {
    assert.deepEqual(
      spansOf('/dropped').map(({ status }) => status.code),
      ['ERROR', 'ERROR'],
    );
  });
});
