const { isPage } = require('./shared');

module.exports = async function (handle, { library, construct }) {
  const fastify = require(library);
  const app = construct ? new fastify() : fastify();
  const items = async (scope) =>
    scope.all('/:id', (request) => handle(request.params.id, (callback) => callback(request.body)));
  app.register(async (api) => void api.register(items, { prefix: '/items' }), { prefix: '/api' });
  app.put(
    '/*',
    (request, reply) => void (isPage(request.raw.url) ? reply.send('page') : reply.callNotFound()),
  );
  await app.listen({ port: 0, host: '127.0.0.1' });
  return { server: app.server, functions: [fastify, fastify.fastify] };
};
