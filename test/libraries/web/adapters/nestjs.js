const { isPage, loaderFor, readWith } = require('./shared');

module.exports = async function (handle, { platform, oldest }) {
  const load = loaderFor(oldest);
  load('reflect-metadata');
  const { All, Controller, Module, Req } = load('@nestjs/common');
  const Adapter = load(`@nestjs/platform-${platform.toLowerCase()}`)[`${platform}Adapter`];

  class Items {
    one(request) {
      const readBody = (callback) => (request.raw ? callback(request.body) : readWith(request, callback));
      return handle(request.params.id, readBody);
    }
  }
  Req()(Items.prototype, 'one', 0);
  All(':id')(Items.prototype, 'one', Object.getOwnPropertyDescriptor(Items.prototype, 'one'));
  Controller('items')(Items);
  class Shop {}
  Module({ controllers: [Items] })(Shop);

  const app = await load('@nestjs/core').NestFactory.create(Shop, new Adapter(), { logger: false });
  const catchAll = platform === 'Express' ? /.*/ : '/*';
  app
    .getHttpAdapter()
    .put(catchAll, (request, reply) => void reply.status(isPage(request.url) ? 200 : 404).send('page'));
  await app.setGlobalPrefix('api').listen(0, '127.0.0.1');
  return { server: app.getHttpServer() };
};
