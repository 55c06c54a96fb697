const assert = require('node:assert/strict');
const { certificates } = require('../../support');
const { clientKit } = require('../../contract/client-kit');
const { serverKit } = require('../../contract/server-kit');

const adapter = (name) => require.resolve(`./adapters/${name}`);
const ROUTE = '/api/items/:id';
const [HTTP, EXPRESS, EGG, KOA] = [49, 4002, 4003, 4004];

// Fastify 3 brings a pino so old that the agent warns of it.
const withoutPino = () => ({ env: { SW_AGENT_DISABLE_PLUGINS: 'pino' } });

const SERVERS = [
  ['koa', { koa: 'koa', router: '@koa/router' }, ROUTE, KOA],
  ['koa', { koa: 'koa-oldest', router: 'koa-router-oldest' }, ROUTE, KOA],
  ['fastify', { library: 'fastify', construct: true }, ROUTE, HTTP],
  ['fastify', { library: 'fastify-oldest' }, ROUTE, HTTP],
  ['hapi', { library: '@hapi/hapi' }, '/api/items/{id}', HTTP],
  ['hapi', { library: 'hapi-oldest' }, '/api/items/{id}', HTTP],
  ['nestjs', { platform: 'Express' }, ROUTE, EXPRESS],
  ['nestjs', { platform: 'Fastify' }, ROUTE, HTTP],
  ['nestjs', { platform: 'Express', oldest: true }, ROUTE, EXPRESS],
  ['nestjs', { platform: 'Fastify', oldest: true }, ROUTE, HTTP],
  ['egg', {}, ROUTE, EGG],
  ['egg', { oldest: true }, ROUTE, EGG],
  ['http2-server', { api: 'request' }, undefined, HTTP],
  ['http2-server', { api: 'stream' }, undefined, HTTP],
];

describe('the server contract', () => {
  for (const [name, input, route, component] of SERVERS) {
    describe(`${name} ${JSON.stringify(input)}`, () => {
      const run = serverKit({ adapter: adapter(name), input, route, cwd: __dirname, setUp: withoutPino });
      it('has its component in SkyWalking', () => {
        assert.equal(run.unmatched().componentId, component);
      });
    });
  }

  describe('http2 with allowHTTP1', () => {
    function setUp() {
      const { ca, server } = certificates();
      return { input: { ca: ca.cert, key: server.key, cert: server.cert } };
    }
    serverKit({ adapter: adapter('http2-server'), setUp });
  });
});

describe('the client contract', () => {
  for (const form of ['object', 'list']) {
    describe(`http2, headers as ${form}`, () => {
      clientKit({ adapter: adapter('http2-client'), input: { form }, hasCallbacks: true });
    });
  }
});
