const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { shutdown } = require('../../../..');
const { koaPage, loaderFor, readWith } = require('./shared');

/** Egg writes logs and state beside the application and in the home folder. */
function writeApplication() {
  const baseDir = fs.mkdtempSync(path.join(os.tmpdir(), 'egg-'));
  process.on('exit', () => fs.rmSync(baseDir, { recursive: true, force: true }));
  const config = { keys: 'test', logger: { consoleLevel: 'NONE' }, security: { csrf: { enable: false } } };
  fs.mkdirSync(path.join(baseDir, 'config'));
  fs.writeFileSync(path.join(baseDir, 'package.json'), '{ "name": "shop" }');
  fs.writeFileSync(
    path.join(baseDir, 'config/config.default.js'),
    `module.exports = ${JSON.stringify(config)}`,
  );
  return (process.env.HOME = process.env.EGG_HOME = baseDir);
}

const exit = () => shutdown().then(() => process.exit());

module.exports = async function (handle, { oldest, start = loaderFor(oldest)('egg').start }) {
  const baseDir = writeApplication();
  const app = await start({ baseDir, env: 'prod', ignoreWarning: true });
  app.router.all('/api/items/:id', async (context) => {
    context.body = await handle(context.params.id, (callback) => readWith(context.req, callback));
  });
  app.router.put('/(.*)', koaPage);
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  // Egg's timers and watchers outlive `close`, so the program has to end itself once the kit has printed its result.
  server.on('close', () => setImmediate(() => setImmediate(exit)));
  return { server };
};
