import type { EventEmitter } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../../agent/base/context';
import { createSlot } from '../../../agent/base/slot';
import type { EventInterception, Patcher } from '../../../agent/patching/patcher';
import { running } from '../../../agent/tracing/running';
import {
  knownServerCall,
  startHttpServerCall,
  type HttpServerCall,
  type ResponseView,
} from '../../handlers/http-server';
import { watchers, watchEvents, type EventWatcher } from './events';
import { watchHandshake } from './handshake';

/** `statusCode` can be set after the head has been rendered, so the status is read from the head. */
function renderedStatus(response: ServerResponse): number {
  const head = (response as { _header?: unknown })._header;
  return (typeof head === 'string' && Number(head.slice(9, 12))) || response.statusCode;
}

/** Keeps the listeners of a request and its response in their context, and ends the span with the response. */
class Exchange implements EventWatcher, EventInterception, ResponseView {
  readonly context: Context;

  constructor(
    private readonly call: HttpServerCall,
    private readonly response: ServerResponse,
  ) {
    this.context = call.context;
    call.follow(this);
  }

  onEvent(emitter: EventEmitter, event: unknown): EventInterception | undefined {
    const { call, context, response } = this;
    if (emitter === response && call.span.isOpen) {
      // After the listeners, so that the spans which they start join this segment.
      if (event === 'finish') {
        // Those that log ask for the endpoint, which depends on the status.
        const status = (call.span.attributes['http.response.status_code'] = renderedStatus(response));
        return { context, returned: () => call.responded(status) };
      }
      if (event === 'close') return { context, returned: () => this.closed() };
    }
    return activeContext() === context ? undefined : this;
  }

  sentStatus(): number | undefined {
    const { response } = this;
    // Node counts headers as sent once they are rendered, even if the client had left by then.
    return response.headersSent && response.socket !== null ? renderedStatus(response) : undefined;
  }

  isWritten(): boolean {
    return this.response.writableEnded;
  }

  closed(): void {
    this.call.closed(this.sentStatus(), this.response.errored);
  }
}

/** The span covers the handshake, not the life of the socket. */
function followHandover(patcher: Patcher, call: HttpServerCall, socket: Socket): EventInterception {
  let isInListeners = true;
  let end: (() => void) | undefined;
  // After the listeners, so that the spans which they start join this segment.
  const endWith = (outcome: () => void): void => (isInListeners ? void (end = outcome) : outcome());
  watchHandshake(patcher, socket, {
    answered: (status) => endWith(() => call.responded(status)),
    closed: () => endWith(() => call.closed(undefined, socket.errored)),
  });
  return {
    context: call.context,
    returned() {
      isInListeners = false;
      end?.();
    },
  };
}

/** A server with no `upgrade` listener gets a handshake as a request, and may answer it past the response. */
function followUpgradeRequest(patcher: Patcher, call: HttpServerCall, response: ServerResponse): void {
  if (!response.socket) return;
  watchHandshake(patcher, response.socket, {
    answered(status) {
      if (status === 101 || !response.headersSent) call.responded(status);
    },
    closed() {},
  });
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
  if (!hasResponse) return followHandover(patcher, call, args[2] as Socket);

  const response = args[2] as ServerResponse;
  const exchange = new Exchange(call, response);
  watchers.set(request, exchange);
  watchers.set(response, exchange);
  if (request.headers.upgrade !== undefined) followUpgradeRequest(patcher, call, response);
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
