const { createRequire } = require('node:module');

/** Loads a library of the newest set, or of the one in oldest/. */
const loaderFor = (oldest) => (oldest ? createRequire(require.resolve('../oldest/package.json')) : require);

function readWith(stream, callback) {
  let body = '';
  stream.on('data', (chunk) => (body += chunk)).on('end', () => callback(body));
}

const isPage = (url) => url.startsWith('/pages/');

const koaPage = (context, next) => (isPage(context.url) ? void (context.body = 'page') : next());

module.exports = { isPage, koaPage, loaderFor, readWith };
