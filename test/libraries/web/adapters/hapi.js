const { isPage } = require('./shared');

module.exports = async function (handle, { library }) {
  const app = require(library).server({ host: '127.0.0.1', debug: false });
  const handler = ({ params, payload }) => handle(params.id, (callback) => callback(payload));
  const register = (scope) => scope.route({ method: '*', path: '/items/{id}', handler });
  await app.register({ name: 'items', register }, { routes: { prefix: '/api' } });
  const page = ({ path }, toolkit) => toolkit.response('page').code(isPage(path) ? 200 : 404);
  app.route({ method: 'PUT', path: '/{rest*}', handler: page });
  await app.start();
  return { server: app.listener };
};
