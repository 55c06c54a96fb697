// Serves the work tree as a git repository over HTTPS, since Yarn 4 takes no `file:` URL.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const https = require('node:https');
const { buffer } = require('node:stream/consumers');
const { certificates, onCleanup, tempDir } = require('../support');
const { copyOfSources, env, run } = require('./install');

async function answerByCgi(root, request, response) {
  const { pathname, search } = new URL(request.url, 'https://127.0.0.1');
  const backend = spawn('git', ['http-backend'], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: {
      ...env,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: '1',
      REQUEST_METHOD: request.method,
      PATH_INFO: pathname,
      QUERY_STRING: search.slice(1),
      CONTENT_TYPE: request.headers['content-type'],
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
    },
  });
  request.pipe(backend.stdin);
  const output = await buffer(backend.stdout);
  const end = output.indexOf('\r\n\r\n');
  const lines = output.toString('latin1', 0, end).split('\r\n');
  const { Status = '200', ...headers } = Object.fromEntries(lines.map((line) => line.split(': ')));
  response.writeHead(parseInt(Status), headers).end(output.subarray(end + 4));
}

/** Gives the repository's `url`, and the `env` in which git trusts it. */
async function startGitServer() {
  const [sources, root] = [await copyOfSources(), tempDir()];
  const settings = ['user.name=test', 'user.email=test@localhost', 'commit.gpgsign=false'];
  await run(sources, 'git', 'init');
  await run(sources, 'git', 'add', '.');
  await run(
    sources,
    'git',
    ...settings.flatMap((one) => ['-c', one]),
    'commit',
    '--no-verify',
    '-m',
    'Snapshot',
  );
  await run(root, 'git', 'clone', '--bare', sources, 'contrail.git');

  const { ca, server: identity } = certificates();
  const server = https.createServer(identity, (request, response) => answerByCgi(root, request, response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  return {
    url: `https://127.0.0.1:${server.address().port}/contrail.git`,
    env: { GIT_SSL_CAINFO: ca.certFile },
  };
}

module.exports = { startGitServer };
