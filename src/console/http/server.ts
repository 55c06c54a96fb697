import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { messageOf } from '../../agent/base/log';
import { Refusal } from '../refusal';
import { checkAccess, type Access } from './access';
import { pageFile } from './page';

/** Takes a POST, and gives the JSON of its answer. */
export type Route = (request: IncomingMessage) => Promise<unknown>;

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cross-origin-resource-policy': 'same-origin',
  'cache-control': 'no-store',
};
const PREFLIGHT = { 'access-control-allow-methods': 'POST', 'access-control-allow-headers': 'content-type' };

function send(response: ServerResponse, status: number, type: string, body: string | Buffer): void {
  response.writeHead(status, { ...HEADERS, 'content-type': type, 'content-length': Buffer.byteLength(body) });
  response.end(body);
}

function sendJson(response: ServerResponse, status: number, value: unknown): void {
  send(response, status, 'application/json; charset=utf-8', JSON.stringify(value));
}

export function httpServer(routes: ReadonlyMap<string, Route>, access: Access): Server {
  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const origin = checkAccess(request, access);
    if (origin) response.setHeader('access-control-allow-origin', origin);
    if (origin && request.method === 'OPTIONS') return void response.writeHead(204, PREFLIGHT).end();
    const path = request.url!.split('?')[0]!;
    const route = routes.get(path);
    const file = route ? undefined : await pageFile(path);
    if (!route && !file) throw new Refusal('The console has nothing at this path', 404);
    const methods = route ? ['POST'] : ['GET', 'HEAD'];
    if (!methods.includes(request.method!)) {
      response.setHeader('allow', methods.join(', '));
      throw new Refusal(`This path takes ${methods.join(' and ')}`, 405);
    }
    if (file) send(response, 200, file.type, file.body);
    else sendJson(response, 200, await route!(request));
  }

  const server = createServer({ headersTimeout: 10_000, requestTimeout: 30_000 }, (request, response) => {
    answer(request, response).catch((error: unknown) => {
      const status = error instanceof Refusal ? error.httpStatus : 500;
      sendJson(response, status, { errors: [{ message: messageOf(error) }] });
    });
  });
  server.maxConnections = 256;
  return server;
}
