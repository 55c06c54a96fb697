import type { Agent, ClientRequest, IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { connect, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import { startTimer, stopTimer } from '../agent/base/timers';
import { AGENT_NAME, AGENT_VERSION } from '../agent/base/version';
import { errorMessageOf } from '../agent/masking/exception';
import type { PreparedRequest } from './prepared-request';
import { proxyFor, tunnel, withoutBrackets, type HttpProxy } from './proxy';
import { readTlsFiles, type TlsFiles } from './tls';

const MAX_RESPONSE_BYTES = 4 * 1024 * 1024;

export interface HttpOptions {
  readonly tls: TlsFiles | undefined;
  readonly headers: Readonly<Record<string, string>>;
  readonly timeoutMs: number;
  readonly gzip: boolean;
}

export interface HttpResult {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Missing if it was too large or would not unzip. */
  readonly body: Buffer | undefined;
}

async function readBody(response: IncomingMessage): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((bytes += chunk.length) > MAX_RESPONSE_BYTES) return undefined;
    chunks.push(chunk);
  }
  const body = Buffer.concat(chunks);
  if (response.headers['content-encoding'] !== 'gzip') return body;
  try {
    return gunzipSync(body, { maxOutputLength: MAX_RESPONSE_BYTES });
  } catch {
    return undefined;
  }
}

const addressOf = ({ hostname, port, protocol }: URL): string =>
  `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
const proxyOf = (url: URL): HttpProxy | undefined =>
  proxyFor(url.protocol === 'https:' ? 'https' : 'http', addressOf(url));

/** Makes an HTTPS agent open its connections inside tunnels. */
function connectThrough(agent: Agent, proxy: HttpProxy, url: URL, timeoutMs: number): void {
  const direct = agent.createConnection.bind(agent) as (options: object) => Duplex;
  const secure = (socket: Socket, options: object): Duplex => {
    // Newer Node fails a request whose socket has bytes waiting, as a bare tunnel may from the TLS handshake.
    const wrapped = Duplex.from({ readable: socket, writable: socket });
    return direct({ ...options, host: withoutBrackets(url.hostname), socket: wrapped })
      .on('error', () => {})
      .on('close', () => socket.destroy());
  };
  agent.createConnection = (options, done) => {
    tunnel(connect(proxy.port, proxy.host).unref(), proxy, addressOf(url), timeoutMs)
      .then((socket) => secure(socket, options))
      .then((socket) => done!(null, socket), done as (error: Error) => void);
    return undefined;
  };
}

/** Posts to one server over a connection that is kept alive. Rejects when there is no whole answer. */
export class HttpClient {
  private agent: Agent | undefined = undefined;

  constructor(private readonly options: HttpOptions) {}

  async post(url: URL, contentType: string, content: Buffer): Promise<HttpResult> {
    const body = this.options.gzip ? await promisify(gzip)(content) : content;
    const proxy = proxyOf(url);
    for (;;) {
      const request = this.open(url, contentType, proxy);
      try {
        const result = await this.exchange(request, body);
        if (proxy && result.status === 407) throw new Error('HTTP 407');
        return result;
      } catch (error) {
        this.close();
        // A server may close an idle connection just as it is used again.
        if (request.reusedSocket && (error as NodeJS.ErrnoException).code === 'ECONNRESET') continue;
        throw proxy ? new Error(`${errorMessageOf(error)}, through ${proxy.title}`) : error;
      }
    }
  }

  prepare(url: URL, contentType: string, body: Buffer): PreparedRequest {
    const { tls } = this.options;
    return {
      url: url.href,
      grpc: false,
      pem: tls && readTlsFiles(tls),
      proxy: proxyOf(url),
      headers: this.headers(contentType),
      body,
    };
  }

  close(): void {
    this.agent?.destroy();
    this.agent = undefined;
  }

  private headers(contentType: string): Record<string, string> {
    return {
      'user-agent': `${AGENT_NAME}/${AGENT_VERSION}`,
      ...this.options.headers,
      'content-type': contentType,
    };
  }

  private open(url: URL, contentType: string, proxy: HttpProxy | undefined): ClientRequest {
    const { tls, gzip: zipped, timeoutMs } = this.options;
    const http = (tls ? require('node:https') : require('node:http')) as typeof import('node:https');
    if (!this.agent) {
      this.agent = new http.Agent({ keepAlive: true, ...(tls && readTlsFiles(tls)) });
      if (proxy && tls) connectThrough(this.agent, proxy, url, timeoutMs);
    }
    const headers = { ...this.headers(contentType), ...(zipped && { 'content-encoding': 'gzip' }) };
    return http.request(url, {
      method: 'POST',
      agent: this.agent,
      headers,
      // Plain HTTP needs no tunnel, which many proxies allow only to port 443.
      ...(proxy &&
        !tls && {
          hostname: proxy.host,
          port: proxy.port,
          path: url.origin + url.pathname + url.search,
          headers: { host: url.host, ...headers, ...proxy.headers },
        }),
    });
  }

  private async exchange(request: ClientRequest, body: Buffer): Promise<HttpResult> {
    const { timeoutMs } = this.options;
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise<HttpResult>((resolve, reject) => {
        timer = startTimer(() => reject(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
        request.on('socket', (socket) => socket.unref()).on('error', reject);
        request.on('response', (response) => {
          const { statusCode: status = 0, headers } = response;
          readBody(response).then((reply) => resolve({ status, headers, body: reply }), reject);
        });
        request.end(body);
      });
    } finally {
      stopTimer(timer);
      // A server that answers early may never read the rest.
      if (!request.writableFinished) request.destroy();
    }
  }
}
