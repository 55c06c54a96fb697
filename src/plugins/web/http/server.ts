import type { EventEmitter } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../../agent/base/context';
import { createSlot } from '../../../agent/base/slot';
import type { EventInterception, Patcher } from '../../../agent/patching/patcher';
import { running } from '../../../agent/tracing/running';
import { knownServerCall, startHttpServerCall, type HttpServerCall } from '../../handlers/http-server';
import { watchers, watchEvents, type EventWatcher } from './events';

/** Keeps the listeners of a request and its response in their context, and ends the span with the response. */
class Exchange implements EventWatcher, EventInterception {
  readonly context: Context;

  constructor(
    private readonly call: HttpServerCall,
    private readonly response: ServerResponse,
  ) {
    this.context = call.context;
  }

  onEvent(emitter: EventEmitter, event: unknown): EventInterception | undefined {
    const { call, context, response } = this;
    if (emitter === response && call.span.isOpen) {
      // After the listeners, so that the spans which they start join this segment.
      if (event === 'finish') return { context, returned: () => call.responded(response.statusCode) };
      if (event === 'close') return { context, returned: () => this.closed() };
    }
    return activeContext() === context ? undefined : this;
  }

  closed(): void {
    const { headersSent, statusCode, errored, socket } = this.response;
    // Node counts headers as sent once they are rendered, even if the client had left by then.
    this.call.closed(headersSent && socket !== null ? statusCode : undefined, errored);
  }
}

const pipelined = createSlot<Set<Exchange>>();

/** A pipelined response that still waits for its turn hears nothing when the connection closes. */
function closeWithSocket(
  patcher: Patcher,
  socket: Socket,
  exchange: Exchange,
  response: ServerResponse,
): void {
  const known = pipelined.get(socket);
  const waiting = known ?? new Set();
  if (!known) {
    pipelined.set(socket, waiting);
    socket.once('close', () => patcher.guard.run(() => waiting.forEach((left) => left.closed())));
  }
  waiting.add(exchange);
  response.once('socket', () => waiting.delete(exchange));
}

export function onServerEvent(patcher: Patcher, args: readonly unknown[]): EventInterception | undefined {
  const event = args[0];
  const hasResponse = event === 'request' || event === 'checkContinue' || event === 'checkExpectation';
  if (!hasResponse && event !== 'upgrade' && event !== 'connect') return undefined;
  const request = args[1] as IncomingMessage | undefined;
  const { tracer } = running;
  if (!tracer || !request?.headers) return undefined;
  // Applications emit a request again, as from `checkContinue` or to another server.
  const known = knownServerCall(request);
  if (known) return { context: known.context };

  const call = startHttpServerCall(tracer, patcher.scope, request);
  // The span covers the handover, not the life of the socket.
  if (!hasResponse) return { context: call.context, returned: () => call.responded() };

  const response = args[2] as ServerResponse;
  const exchange = new Exchange(call, response);
  watchers.set(request, exchange);
  watchers.set(response, exchange);
  if (response.socket === null && request.socket)
    closeWithSocket(patcher, request.socket, exchange, response);
  return exchange;
}

export function patchServers(patcher: Patcher): void {
  for (const { prototype } of [http.Server, https.Server]) {
    patcher.interceptEmit(prototype, (_server, args) => onServerEvent(patcher, args));
  }
  watchEvents(patcher, http.ServerResponse.prototype);
}
