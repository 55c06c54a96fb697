// Free loopback ports and a small HTTP client.
const { randomInt } = require('node:crypto');
const http = require('node:http');
const https = require('node:https');
const net = require('node:net');

// Below the kernel's own range, so that no `listen(0)` takes a port meanwhile.
const [FIRST_PORT, BLOCKS, BLOCK_SIZE] = [13_000, 380, 50];

function tryListen(port) {
  return new Promise((resolve) => {
    const server = net.createServer((socket) => socket.destroy()).once('error', () => resolve(undefined));
    server.listen(port, '127.0.0.1', () => resolve(server));
  });
}

/** A process owns a block of ports by listening on its first, so tests side by side never get the same port. */
async function claimBlock() {
  for (let attempt = 0; attempt < 100; attempt++) {
    const first = FIRST_PORT + randomInt(BLOCKS) * BLOCK_SIZE;
    if ((await tryListen(first))?.unref()) return first;
  }
  throw new Error('Found no free port');
}

async function* unusedPorts() {
  for (;;) {
    const first = await claimBlock();
    for (let port = first + 1; port < first + BLOCK_SIZE; port++) {
      const server = await tryListen(port);
      if (server) yield new Promise((resolve) => server.close(() => resolve(port)));
    }
  }
}

const ports = unusedPorts();

/** A port that nothing listens on, and that no other test is given. With `count`, the first of so many in a row. */
async function freePort({ count = 1 } = {}) {
  let run = [];
  while (run.length < count) {
    const { value: port, done } = await ports.next();
    if (done) throw new Error('Found no free port');
    run = port === run.at(-1) + 1 ? [...run, port] : [port];
  }
  return run[0];
}

/**
 * One request on its own connection. Gives `{status, headers, body, json}`, where `body` is text and `json` its
 * parsed form. The option `json` sends a JSON body; the other options are those of `http.request`.
 */
function request(url, { json, body = JSON.stringify(json), headers, ...options } = {}) {
  const client = String(url).startsWith('https:') ? https : http;
  const defaults = { agent: false, method: body === undefined ? 'GET' : 'POST' };
  if (json !== undefined) headers = { 'content-type': 'application/json', ...headers };
  return new Promise((resolve, reject) => {
    const outgoing = client.request(url, { ...defaults, headers, ...options }, (response) => {
      response.toArray().then((chunks) => {
        resolve({
          status: response.statusCode,
          headers: response.headers,
          body: Buffer.concat(chunks).toString(),
          get json() {
            return JSON.parse(this.body);
          },
        });
      }, reject);
    });
    outgoing.on('error', reject).end(body);
  });
}

module.exports = { freePort, request };
