import { channel } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { Patcher } from '../../agent/patching/patcher';
import { recorders } from '../../agent/tracing/recorders';
import { tracerFor } from '../../agent/tracing/running';
import { HttpClientCall, type ClientRequestFacts } from '../handlers/http-client';

interface Request {
  readonly origin: string | URL;
  readonly method: string;
  readonly path: string;
  readonly upgrade?: string | null;
  /** undici's own copy: a flat list, or rendered lines before version 6. */
  headers: unknown[] | string;
}

const calls = createSlot<HttpClientCall>();
const sockets = createSlot<Socket>();

/** More than the buffers between a socket and a body take in with no reader. */
const MAX_BUFFERED_BYTES = 512 * 1024;
const CONNECTION_CODE = /^(?:UND_ERR_|HPE_|ERR_(?:SSL|TLS|HTTP2)_|E[A-Z]+$)/;

/** undici does not show the body. One that has no reader leaves bytes waiting in its socket, early and for good. */
function watchForReader(call: HttpClientCall, socket: Socket): void {
  const atAnswer = socket.bytesRead;
  let atLastLook: number | undefined;
  call.awaitBody(() => {
    const { bytesRead, readableLength } = socket;
    const hasMoved = bytesRead !== (atLastLook ?? bytesRead);
    atLastLook = bytesRead;
    return !hasMoved && readableLength > 0 && bytesRead - atAnswer < MAX_BUFFERED_BYTES;
  });
}

/** An abort or a cancelled body fails the request with whatever reason the application gave. */
function isCallersReason(error: unknown, answered: boolean): boolean {
  if (typeof error !== 'object' || error === null) return true;
  const { name, code } = error as { name?: string; code?: unknown };
  const isFailure =
    name === 'TimeoutError' || name === 'HTTPParserError' || CONNECTION_CODE.test(String(code));
  return answered && !isFailure;
}

function endAtUpgrade(patcher: Patcher, request: Request, call: HttpClientCall): void {
  // Most versions publish nothing when an upgrade succeeds.
  patcher.interceptInstance(request, ['onUpgrade', 'onRequestUpgrade'], (_method, [status]) => {
    call.responded(status as number);
    call.finished();
  });
}

function factsOf({ origin, method, path }: Request): ClientRequestFacts {
  const { protocol, hostname, port } = new URL(origin);
  const secure = protocol === 'https:';
  const host = hostname.replace(/^\[|\]$/g, '');
  return { method, secure, host, port: Number(port) || (secure ? 443 : 80), target: path };
}

function addTraceHeaders(request: Request, call: HttpClientCall): void {
  if (typeof request.headers !== 'string') {
    request.headers = call.headersToSend(request.headers);
    return;
  }
  const own = [...request.headers.matchAll(/^([^:\r\n]+): (.*)$/gm)].flatMap((line) => line.slice(1));
  request.headers = call
    .headersToSend(own)
    .map((part, i) => `${String(part)}${i % 2 === 0 ? ': ' : '\r\n'}`)
    .join('');
}

/** Node's `fetch` and every copy of undici publish each request on these channels, so undici is not wrapped. */
export function install(patcher: Patcher): void {
  patcher.subscribe('undici:request:create', ({ request }: { request: Request }) => {
    const context = activeContext();
    const tracer = tracerFor(context);
    // A CONNECT is undici's own tunnel through a proxy; the request inside it gets the span.
    if (!tracer || request.method === 'CONNECT' || !request.origin) return;
    const call = new HttpClientCall(tracer, patcher.scope, factsOf(request), context);
    calls.set(request, call);
    if (request.upgrade) endAtUpgrade(patcher, request, call);
  });
  // After all subscribers: other tracers add their headers here too, without a look at what is there.
  patcher.intercept(channel('undici:request:create'), 'publish', (_channel, [message]) => ({
    returned() {
      const { request } = message as { request: Request };
      const call = calls.get(request);
      if (call) addTraceHeaders(request, call);
    },
  }));
  patcher.subscribe(
    'undici:request:headers',
    (message: { request: Request; response: { statusCode: number } }) => {
      const { statusCode } = message.response;
      const call = calls.get(message.request);
      if (!call || (statusCode < 200 && statusCode !== 101)) return;
      call.responded(statusCode);
      const socket = sockets.get(message.request);
      // A refused upgrade fails by its status, not by the socket that undici then destroys.
      if (message.request.upgrade && statusCode >= 400) call.finished();
      else if (socket) watchForReader(call, socket);
    },
  );
  patcher.subscribe(
    'undici:client:sendHeaders',
    ({ request, socket }: { request: Request; socket: Socket }) => {
      const call = calls.get(request);
      if (!call) return;
      sockets.set(request, socket);
      recorders.socketUsed?.(call.span, socket);
    },
  );
  patcher.subscribe('undici:request:trailers', ({ request }: { request: Request }) =>
    calls.get(request)?.finished(),
  );
  patcher.subscribe('undici:request:error', ({ request, error }: { request: Request; error: unknown }) => {
    const call = calls.get(request);
    if (call && isCallersReason(error, call.answered)) call.finished();
    else call?.failed(error);
  });
}

const callers = createSlot<Context | undefined>();

/** A full pool makes the request later, from whichever call frees a connection. Its handler tells whose it is. */
export function patchPool(exports: { PoolBase: { prototype: object } }, patcher: Patcher): void {
  const { prototype } = exports.PoolBase;
  const dispatch = Object.getOwnPropertySymbols(prototype).find((key) => key.description === 'dispatch')!;
  patcher.intercept(prototype, dispatch, (_pool, [, handler]) =>
    callers.set(handler as object, activeContext()),
  );
}

export function patchDispatcher(DispatcherBase: { prototype: object }, patcher: Patcher): void {
  patcher.intercept(DispatcherBase.prototype, 'dispatch', (_dispatcher, [, handler]) => {
    const context = callers.get(handler);
    if (!context) return undefined;
    // Once only: an application may use its handler again.
    callers.set(handler as object, undefined);
    return { context };
  });
}
