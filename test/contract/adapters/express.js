const { once } = require('node:events');

module.exports = async function (handle, { library }) {
  const express = require(library);
  const router = express.Router().all(['/items/:id', '/things/:id'], (request, response, next) => {
    const readBody = (callback) => express.text()(request, response, () => callback(request.body));
    handle(request.params.id, readBody).then((text) => response.send(text), next);
  });
  const page = (request, response, next) =>
    request.url.startsWith('/pages/') ? response.send('page') : next();
  const server = express()
    .use('/api', router)
    .put(library === 'express4' ? '*' : '/{*rest}', page)
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { server, functions: [router.use, router.route, router.handle, express.Router] };
};
