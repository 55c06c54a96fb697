// Next.js makes spans of its own through the OpenTelemetry API. Its server span would be a second Entry span.
import { activeContext } from '../../agent/base/context';
import type { Patcher } from '../../agent/patching/patcher';
import { provider } from '../../otel/global-api';
import { serverCallOf, type HttpServerCall } from '../handlers/http-server';

const CALL_KEY = Symbol('the request that Next.js is handling');
const SERVER_SPAN = 'BaseServer.handleRequest';
/** What Next.js renders when no route matches, or in place of one that failed. */
const FALLBACK_PAGE = /^\/(_not-found|_error|_global-error|404|500)(\/page)?$/;

const currentCall = (): HttpServerCall | undefined =>
  activeContext().getValue(CALL_KEY) as HttpServerCall | undefined;

/** An application with an OpenTelemetry SDK of its own gets Next's spans as they are. */
const hasEntrySpan = (): boolean => provider.successor === undefined && currentCall() !== undefined;

export function patchServer(exports: { default: { prototype: object } }, patcher: Patcher): void {
  patcher.intercept(exports.default.prototype, 'handleRequest', (_server, [request]) => {
    const call = serverCallOf((request as { originalRequest?: unknown }).originalRequest ?? request);
    call?.enterFramework('next');
    return call && { context: activeContext().setValue(CALL_KEY, call) };
  });
}

export function patchTracer(exports: { getTracer(): object }, patcher: Patcher): void {
  const prototype = Object.getPrototypeOf(exports.getTracer()) as object;
  patcher.intercept(prototype, 'trace', (_tracer, args) => {
    if (args[0] === SERVER_SPAN && typeof args[1] === 'object' && hasEntrySpan())
      args[1] = { ...args[1], hideSpan: true };
  });
  // After middleware, the fourth argument makes Next.js leave the active span for one named in the headers.
  patcher.intercept(prototype, 'withPropagatedContext', (_tracer, args) => {
    if (args[3] && hasEntrySpan()) args[3] = false;
  });
  patcher.intercept(prototype, 'setRootSpanAttribute', (_tracer, [key, route]) => {
    const call = key === 'next.route' ? currentCall() : undefined;
    if (!call || typeof route !== 'string' || FALLBACK_PAGE.test(route)) return;
    // Next.js 15 names a route handler again, by its file.
    const known = String(call.span.attributes['http.route']).replace(/\/$/, '');
    if (route !== `${known}/route`) call.setRoute(route);
  });
}
