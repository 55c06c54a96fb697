import type { EventEmitter } from 'node:events';
import http, { type ClientRequest, type IncomingMessage, type RequestOptions } from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../../agent/base/context';
import type { EventInterception, Interception, Patcher } from '../../../agent/patching/patcher';
import { recorders } from '../../../agent/tracing/recorders';
import { tracerFor } from '../../../agent/tracing/running';
import { HttpClientCall, type ClientRequestFacts } from '../../handlers/http-client';
import { hasNoReader } from '../../handlers/unread-bodies';
import { watchers, watchEvents, type EventWatcher } from './events';
import { rewriteHeaderBlock } from './header-block';

type Request = ClientRequest & { socketPath?: string; agent?: { defaultPort?: number } };

/** Keeps the listeners of a request and its response in the caller's context, and ends the span. */
class Exchange implements EventWatcher, EventInterception {
  readonly context: Context;
  private response: IncomingMessage | undefined = undefined;
  /** The last time-out that the application listened for. It is behind a later end only if nothing came since. */
  private silence: { socket: Socket; bytesRead: number } | undefined = undefined;

  constructor(readonly call: HttpClientCall) {
    this.context = call.context;
  }

  onEvent(emitter: EventEmitter, event: unknown, first: unknown): EventInterception | undefined {
    const { call } = this;
    if (event === 'response' || event === 'upgrade' || event === 'connect') {
      const response = (this.response = first as IncomingMessage);
      watchers.set(response, this);
      call.responded(response.statusCode ?? 0, response.httpVersion, response.socket?.remoteAddress);
      if (event !== 'response') call.finished();
      else call.awaitBody(() => hasNoReader(response));
    } else if (event === 'socket') {
      recorders.socketUsed?.(call.span, first as Socket);
    } else if (event === 'timeout') {
      // Node's default agent has the event emitted unasked.
      const { socket } = emitter as ClientRequest;
      if (socket && emitter.listenerCount(event) > 0) this.silence = { socket, bytesRead: socket.bytesRead };
    } else if (event === 'error') {
      call.failed(first);
    } else if (event === 'end') {
      call.finished();
    } else if (event === 'close') {
      this.stopped();
    }
    return emitter.listenerCount(event as string) > 0 ? this : undefined;
  }

  stopped(given?: unknown): void {
    // got destroys the request, with no error, when the response breaks off.
    const error = given ?? this.response?.errored;
    const { silence } = this;
    if (error) this.call.failed(error);
    else if (silence && silence.socket.bytesRead === silence.bytesRead) this.call.timedOut();
    else this.call.finished();
  }
}

function exchangeOf(message: object): Exchange | undefined {
  const watcher = watchers.get(message);
  return watcher instanceof Exchange ? watcher : undefined;
}

/** Node keeps everything on the request but the port. */
function portOf(request: Request, [first, second]: unknown[]): number {
  const given = (typeof first === 'string' ? new URL(first) : first) as RequestOptions | undefined;
  const options = (typeof second === 'object' ? second : undefined) as RequestOptions | undefined;
  const port = options && 'port' in options ? options.port : given?.port;
  const fallback = options?.defaultPort || given?.defaultPort || request.agent?.defaultPort;
  return Number(port || fallback || (request.protocol === 'https:' ? 443 : 80));
}

function factsOf(request: Request, args: unknown[]): ClientRequestFacts {
  const { method, protocol, host, path, socketPath } = request;
  const port = socketPath ? undefined : portOf(request, args);
  return { method, secure: protocol === 'https:', host: host || 'localhost', port, target: path };
}

export function patchClients(patcher: Patcher): void {
  // Taken now, because nock puts a class of its own in its place.
  const NodeRequest = http.ClientRequest;
  // Node renders some headers inside the constructor, before the caller has the request.
  let beginDuringConstruction: ((request: Request) => Exchange) | undefined;

  function onRequest(_module: unknown, args: unknown[]): Interception | undefined {
    const context = activeContext();
    const tracer = tracerFor(context);
    if (!tracer) return undefined;
    const outer = beginDuringConstruction;
    let exchange: Exchange | undefined;
    const begin = (request: Request): Exchange => {
      exchange = new Exchange(new HttpClientCall(tracer, patcher.scope, factsOf(request, args), context));
      watchers.set(request, exchange);
      return exchange;
    };
    beginDuringConstruction = begin;
    return {
      returned(request) {
        beginDuringConstruction = outer;
        if (request instanceof NodeRequest && !exchangeOf(request)) begin(request);
      },
      threw(error) {
        beginDuringConstruction = outer;
        exchange?.call.failed(error);
      },
    };
  }

  for (const module of [http, https]) {
    patcher.intercept(module, 'request', onRequest);
    patcher.intercept(module, 'get', onRequest);
  }

  const { prototype } = NodeRequest;
  watchEvents(patcher, prototype);
  // Trace headers go in as the header block is rendered. The application's options, `getHeaders()`, signers and
  // retries never see them, and whatever it set by then is known.
  patcher.intercept<Request>(prototype, '_storeHeader', (request, args) => {
    const exchange = exchangeOf(request) ?? beginDuringConstruction?.(request);
    return exchange && rewriteHeaderBlock(request, args, (own) => exchange.call.headersToSend(own));
  });
  patcher.intercept<Request>(prototype, 'destroy', (request, [error]) => exchangeOf(request)?.stopped(error));
  // The last byte ends the span, even if the application never reads the body.
  patcher.intercept<IncomingMessage>(http.IncomingMessage.prototype, 'push', (message, args) => {
    if (args[0] === null && message.complete) exchangeOf(message)?.call.finished();
  });
}
