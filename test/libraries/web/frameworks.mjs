// One ES module application with every framework. It prints the port of each.
import { once } from 'node:events';
import { createServer } from 'node:http2';
import Hapi from '@hapi/hapi';
import Router from '@koa/router';
import { NestFactory } from '@nestjs/core';
import { Controller, Get, Module } from '@nestjs/common';
import { start as startEgg } from 'egg';
import { fastify } from 'fastify';
import Koa from 'koa';
import mount from 'koa-mount';
import KoaRouter from 'koa-router';
import OldestRouter from 'scoped-router-oldest';
import eggAdapter from './adapters/egg.js';

function fail() {
  throw new RangeError('handler failed');
}
const deny = (context) => void (context.status = 401);

function koa(RouterClass) {
  const users = new RouterClass({ prefix: '/users' })
    .get('/me', (context) => void (context.body = 'me'))
    .get('/:id', (context) => void (context.body = 'other'))
    .get(['/:id/throws', '/:id/also'], fail);
  const fallBack = (_context, next) => next().catch(() => {});
  users.get('/:id/recovers', (context, next) => next().then(() => context.cart.items), fallBack, fail);
  const shops = new RouterClass().use('/shops/:shop', users.routes());
  const secrets = new RouterClass().use(deny).get('/users/:id/secret', fail);
  return new Koa()
    .use((context, next) => next().catch(() => (context.status = 500)))
    .use((context, next) => (context.query.deny ? deny(context) : next()))
    .use(shops.routes())
    .use(mount('/outer', new Koa().use(mount('/inner', secrets.routes()))))
    .listen(0, '127.0.0.1');
}

async function onFastify(options) {
  const app = fastify(options).setErrorHandler(
    (_error, _request, reply) => void reply.code(500).send('sorry'),
  );
  app.addHook('onRequest', (request, reply, done) => (request.query.deny ? reply.code(401).send() : done()));
  await app.get('/throws/:id', fail).listen({ port: 0, host: '127.0.0.1' });
  return app.server;
}

async function hapi() {
  const app = Hapi.server({ host: '127.0.0.1', debug: false });
  app.ext('onPreResponse', (_request, toolkit) => toolkit.response('sorry').code(500));
  app.route({ method: 'GET', path: '/throws/{id}', handler: fail });
  await app.start();
  return app.listener;
}

async function nest() {
  class Failing {
    one() {
      fail();
    }
  }
  Get(':id')(Failing.prototype, 'one', Object.getOwnPropertyDescriptor(Failing.prototype, 'one'));
  Controller('throws')(Failing);
  class Shop {}
  Module({ controllers: [Failing] })(Shop);
  const app = await NestFactory.create(Shop, { logger: false });
  app.useGlobalFilters({ catch: (_error, host) => host.switchToHttp().getResponse().status(500).end() });
  return app.listen(0, '127.0.0.1');
}

const servers = {
  '@koa/router': koa(Router),
  '@koa/router 8': koa(OldestRouter),
  'koa-router': koa(KoaRouter),
  fastify: await onFastify(),
  'fastify on http2': await onFastify({ http2: true }),
  hapi: await hapi(),
  nestjs: await nest(),
  egg: (await eggAdapter(fail, { start: startEgg })).server,
  http2: createServer((_request, response) => response.end()).listen(0, '127.0.0.1'),
};
const ports = {};
for (const [name, server] of Object.entries(servers)) {
  if (!server.listening) await once(server, 'listening');
  ports[name] = server.address().port;
}
console.log(`ports ${JSON.stringify(ports)}`);
