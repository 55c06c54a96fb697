import type * as Http from 'node:http';
import { log, messageOf } from '../agent/base/log';
import { leaveUntraced } from '../agent/base/own-servers';
import { joinHostPort } from '../agent/naming/peer';
import type { Family } from './family';
import { answerInText, answerScrape } from './scrape';

const LAST_PORT = 65535;

/** Where /metrics is served. */
export interface Port {
  /** Listens on the first free one of `choices` ports, from `port` up. Does nothing if it is open. */
  open(port: number, choices?: number): void;
  /** The port is free again when this is done. */
  close(): Promise<void> | void;
}

/** The agent's own /metrics server. Neither it nor its connections keep the process alive. */
export class MetricsPort implements Port {
  private server: Http.Server | undefined;

  constructor(
    private readonly host: string,
    private readonly collect: () => Promise<Family[]>,
  ) {}

  open(port: number, choices = 1): void {
    if (this.server) return;
    const server = (this.server = this.createServer());
    const address = (): string =>
      joinHostPort(this.host, (server.address() as { port: number } | null)?.port ?? port);
    const listen = (): unknown => server.listen({ host: this.host, port, exclusive: true });

    server.on('listening', () => {
      if (this.server === server) log.info(`Serving metrics at http://${address()}/metrics`);
      else server.close();
    });
    server.on('error', (error: NodeJS.ErrnoException) => {
      if (this.server !== server || server.listening) return;
      const taken = error.code === 'EADDRINUSE';
      if (taken && --choices > 0 && port < LAST_PORT) {
        port++;
        listen();
        return;
      }
      this.server = undefined;
      log.warnOnce(
        'metrics port',
        `Not serving /metrics at ${address()}: ${taken ? 'the port is taken' : messageOf(error)}. ` +
          `Set OTEL_EXPORTER_PROMETHEUS_PORT${taken ? '' : ' and OTEL_EXPORTER_PROMETHEUS_HOST'} to a free ` +
          'address, or OTEL_METRICS_EXPORTER=none.',
      );
    });
    listen();
  }

  close(): void {
    this.server?.close().closeAllConnections();
    this.server = undefined;
  }

  private createServer(): Http.Server {
    const http = require('node:http') as typeof Http;
    const server = http.createServer((request, response) => this.route(request, response));
    leaveUntraced(server);
    return server.on('connection', (socket) => socket.unref()).unref();
  }

  private route(request: Http.IncomingMessage, response: Http.ServerResponse): void {
    if (!/^\/metrics\/?(?:\?|$)/.test(request.url ?? '')) {
      answerInText(response, 404, 'Not found. The metrics are at /metrics.');
    } else if (request.method === 'GET' || request.method === 'HEAD') {
      void answerScrape(request, response, this.collect);
    } else {
      answerInText(response.setHeader('allow', 'GET, HEAD'), 405, 'Use GET.');
    }
  }
}
