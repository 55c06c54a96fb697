/**
 * Delivery at exit for exporters that run in the main thread, whose event loop has ended by then. A short-lived thread
 * posts requests that are ready made. Its code is text and needs only Node, so it survives any bundler.
 */
import type { PreparedRequest } from '../network/prepared-request';
import { startThread } from './start-thread';

/** The ways to send one batch, tried in turn. */
type Delivery = readonly PreparedRequest[];

const SOURCE = `
const { queues, counts } = require('node:worker_threads').workerData;
process.stdout.write = process.stderr.write = () => true;

const tunnel = ({ host, port, headers }, url, pem) => new Promise((resolve, reject) => {
  const path = url.hostname + ':' + (url.port || (pem ? 443 : 80));
  require('node:http')
    .request({ method: 'CONNECT', host, port, path, headers: { ...headers, host: path }, agent: false })
    .on('connect', ({ statusCode }, socket, head) => {
      if (statusCode >= 300) return reject();
      if (head.length > 0) socket.unshift(head);
      resolve(socket.on('error', reject));
    })
    .on('error', reject).end();
});

async function connectThrough(proxy, url, pem, grpc) {
  const socket = await tunnel(proxy, url, pem);
  if (!pem) return socket;
  const host = url.hostname.replace(/[[\\]]/g, '');
  const servername = require('node:net').isIP(host) ? undefined : host;
  // Wrapped for HTTP/1, as in the HTTP client.
  const inner = grpc ? socket : require('node:stream').Duplex.from({ readable: socket, writable: socket });
  return require('node:tls').connect({ ...pem, socket: inner, host, servername, ALPNProtocols: [grpc ? 'h2' : 'http/1.1'] });
}

const post = (url, { grpc, pem, proxy, headers, body }, socket) => new Promise((resolve) => {
  const fail = () => resolve(false);
  const way = socket ? { createConnection: () => socket } : { agent: false, ...pem };
  if (!grpc) {
    const forwarded = proxy && !pem && {
      hostname: proxy.host, port: proxy.port, path: url.origin + url.pathname + url.search,
    };
    const outgoing = require(pem ? 'node:https' : 'node:http').request(url, {
      method: 'POST', ...way, ...forwarded, headers: { host: url.host, ...headers, ...(forwarded && proxy.headers) },
    });
    outgoing.on('response', (response) => resolve(response.resume().statusCode < 300));
    return outgoing.on('error', fail).end(body);
  }
  const stream = require('node:http2').connect(url.origin, way).on('error', fail).request({
    ...headers, ':method': 'POST', ':path': url.pathname, 'content-type': 'application/grpc', te: 'trailers',
  });
  const judge = ({ 'grpc-status': status }) => status === undefined || resolve(status === '0');
  stream.on('response', judge).on('trailers', judge).on('error', fail).on('close', fail).resume();
  stream.end(body);
});

async function send(request) {
  const { grpc, pem, proxy } = request;
  const url = new URL(request.url);
  return post(url, request, proxy && (grpc || pem) && (await connectThrough(proxy, url, pem, grpc)));
}

async function deliver(requests) {
  for (const request of requests) if (await send(request).catch(() => false)) return true;
}

Promise.all(queues.map(async (deliveries, queue) => {
  for (const requests of deliveries) {
    if (!(await deliver(requests))) return;
    Atomics.add(counts, queue + 1, 1);
  }
})).then(() => {
  Atomics.store(counts, 0, 1);
  Atomics.notify(counts, 0);
});
`;

/** Blocks until each queue is done or has failed, or the time is up. Gives how many of its deliveries arrived. */
export function deliverBlocking(queues: readonly Delivery[][], msLeft: () => number): number[] {
  // The first says that the thread is done.
  const counts = new Int32Array(new SharedArrayBuffer((queues.length + 1) * Int32Array.BYTES_PER_ELEMENT));
  const thread = startThread(SOURCE, { eval: true, workerData: { queues, counts } }).on('error', () => {});
  Atomics.wait(counts, 0, 0, msLeft());
  void thread.terminate();
  return queues.map((_, queue) => Atomics.load(counts, queue + 1));
}
