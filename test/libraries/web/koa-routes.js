// Looks at a route as start-up checks and documentation generators do, and changes it between requests.
const { once } = require('node:events');
const Koa = require('koa');

async function lookAt(library) {
  const exported = require(library);
  const router = new (exported.Router ?? exported)();
  const isOwn = (layer) => layer.stack[0] === guard && layer.stack[1] === handler;
  const guard = (_context, next) => next();
  function handler(context) {
    const [matched] = router.match(context.path, 'GET').pathAndMethod;
    context.body = [router.stack[0], context.matched[0], matched].map(isOwn);
  }
  router.get(`/${library}/:id`, guard, handler);
  const app = new Koa().use((context, next) => (context.get('refuse') ? (context.status = 401) : next()));
  const server = app.use(router.routes()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const get = async () => (await fetch(`http://127.0.0.1:${port}/${library}/1`)).json();

  const seen = [isOwn(router.stack[0]), await get()];
  router.stack[0].stack[1] = (context) => (context.body = ['replaced']);
  seen.push(await get());
  // Koa would warn of this URL, but nothing makes it parse it.
  const request = 'GET http://shop:port/ HTTP/1.0\r\nrefuse: yes\r\n\r\n';
  await require('node:net').connect(port, '127.0.0.1').end(request).toArray();
  server.close();
  return seen;
}

Promise.all(process.argv.slice(2).map(lookAt)).then((seen) => console.log(`result ${JSON.stringify(seen)}`));
