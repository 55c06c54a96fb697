const { once } = require('node:events');
const mount = require('koa-mount');
const { koaPage, readWith } = require('./shared');

module.exports = async function (handle, input) {
  const [Koa, Router] = [require(input.koa), require(input.router)];
  const items = new Router().all('/:id', async (context) => {
    context.body = await handle(context.params.id, (callback) => readWith(context.req, callback));
  });
  const api = new Router().use('/items', items.routes());
  const pages = new Router().put(input.koa === 'koa' ? '/{*rest}' : '*', koaPage);
  const app = new Koa().use(mount('/api', api.routes())).use(pages.routes());
  app.silent = true;
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { server, functions: [app.createContext, app.emit, api.register, items.stack[0].stack[0]] };
};
