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
      if (statusCode >= 200 || statusCode === 101) calls.get(message.request)?.responded(statusCode);
    },
  );
  patcher.subscribe(
    'undici:client:sendHeaders',
    ({ request, socket }: { request: Request; socket: Socket }) => {
      const call = recorders.socketUsed && calls.get(request);
      if (call) recorders.socketUsed!(call.span, socket);
      // Most versions publish nothing when an upgrade succeeds.
      if (request.upgrade) calls.get(request)?.finished();
    },
  );
  patcher.subscribe('undici:request:trailers', ({ request }: { request: Request }) =>
    calls.get(request)?.finished(),
  );
  patcher.subscribe('undici:request:error', ({ request, error }: { request: Request; error: unknown }) =>
    calls.get(request)?.failed(error),
  );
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
