import type { EventEmitter } from 'node:events';
import http2, { type ClientHttp2Stream, type IncomingHttpStatusHeader } from 'node:http2';
import { setImmediate } from 'node:timers';
import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../../agent/base/context';
import { createSlot } from '../../../agent/base/slot';
import type { EventInterception, Interception, Patcher } from '../../../agent/patching/patcher';
import { tracerFor } from '../../../agent/tracing/running';
import { markFailed } from '../../handlers/http';
import { HttpClientCall, type ClientRequestFacts } from '../../handlers/http-client';
import { hasNoReader } from '../../handlers/unread-bodies';
import { watchers, watchEvents, type EventWatcher } from '../http/events';
import { pairsOf } from '../http/header-block';
import { isGrpc, patchOncePerClass } from './shared';

type Origin = Pick<ClientRequestFacts, 'secure' | 'host' | 'port'>;

const origins = createSlot<Origin>();

/** Keeps a stream's listeners in the caller's context, and ends the span. */
class Exchange implements EventWatcher, EventInterception {
  readonly context: Context;
  /** A time-out has passed, and nothing came since. */
  timedOut = false;
  /** The application closed the stream itself. */
  calledOff = false;

  constructor(readonly call: HttpClientCall) {
    this.context = call.context;
  }

  onEvent(emitter: EventEmitter, event: unknown, first: unknown): EventInterception {
    const { call } = this;
    const stream = emitter as ClientHttp2Stream;
    if (event === 'response') {
      this.timedOut = false;
      const status = Number((first as IncomingHttpStatusHeader)[':status']);
      call.responded(status, '2', stream.destroyed ? undefined : stream.session?.socket.remoteAddress);
      call.awaitBody(() => hasNoReader(stream));
    } else if (event === 'timeout') {
      this.timedOut = true;
    } else if (event === 'error') {
      // A stream whose session could not connect is cancelled, with the reason as the cause.
      const { code, cause } = first as { code?: string; cause?: unknown };
      call.failed((code === 'ERR_HTTP2_STREAM_CANCEL' && cause) || first);
    } else if (event === 'end' || event === 'close') {
      this.stopped(stream);
    }
    return this;
  }

  stopped({ errored, rstCode }: ClientHttp2Stream): void {
    const { call } = this;
    // The `error` event is still to come, or has ended the span.
    if (errored || !call.span.isOpen) return;
    const complete = call.answered && !rstCode && !this.calledOff;
    if (!complete && this.timedOut) return call.timedOut();
    if (!complete && !this.calledOff)
      markFailed(call.span, 'aborted', 'The stream closed before its response ended');
    call.finished();
  }

  /** The last byte ends the span, even if the application never reads the body. */
  received(stream: ClientHttp2Stream): void {
    if (this.calledOff) return;
    // Node tells of the response, and of a reset, a tick after it ends the body.
    setImmediate(
      () => this.call.answered && !stream.errored && !stream.rstCode && this.call.finished(),
    ).unref();
  }
}

function isConnected({ session }: ClientHttp2Stream): boolean {
  return session !== undefined && !session.destroyed && session.socket.writable;
}

function originOf(authority: unknown, options: unknown): Origin {
  const url = (typeof authority === 'string' ? new URL(authority) : authority) as Partial<URL>;
  const secure = (url.protocol ?? (options as Partial<URL> | undefined)?.protocol ?? 'https:') === 'https:';
  const host = (url.hostname || url.host || 'localhost').replace(/^\[|\]$/g, '');
  return { secure, host, port: Number(url.port || (secure ? 443 : 80)) };
}

/** Headers in the form that the application chose, a flat list or an object, and still marked as sensitive. */
function inFormOf(given: object, flat: unknown[]): object {
  const headers = Array.isArray(given) ? flat : (Object.fromEntries(pairsOf(flat)) as object);
  const sensitive: unknown = Reflect.get(given, http2.sensitiveHeaders);
  return sensitive ? Object.assign(headers, { [http2.sensitiveHeaders]: sensitive }) : headers;
}

export function patchClients(patcher: Patcher): void {
  const exchangeOf = (stream: unknown): Exchange | undefined => watchers.get(stream) as Exchange | undefined;
  const patchStream = patchOncePerClass<EventEmitter>((prototype) => {
    watchEvents(patcher, prototype);
    patcher.intercept<ClientHttp2Stream>(prototype, 'push', (stream, [chunk]) => {
      const exchange = exchangeOf(stream);
      if (chunk === null) exchange?.received(stream);
      else if (exchange) exchange.timedOut = false;
    });
    for (const method of ['close', 'destroy']) {
      patcher.intercept<ClientHttp2Stream>(prototype, method, (stream) => {
        const exchange = exchangeOf(stream);
        // Node calls these too, once the peer has closed the stream or its connection.
        if (exchange && !stream.closed && isConnected(stream)) exchange.calledOff = true;
      });
    }
  });

  // dd-trace wraps methods on each object, so the first one's go round the patch that its class gets afterwards.
  let isFirstSession = true;
  let isFirstStream = true;

  function onRequest(session: unknown, args: unknown[]): Interception | undefined {
    const context = activeContext();
    const [tracer, origin, [given = {}]] = [tracerFor(context), origins.get(session), args];
    if (!tracer || !origin || typeof given !== 'object' || given === null) return undefined;
    const own: unknown[] = Array.isArray(given) ? Array.from(given) : Object.entries(given).flat();
    const header = (name: string): unknown =>
      own.find((_, i) => i % 2 === 1 && String(own[i - 1]).toLowerCase() === name);
    // Node passes over a name that has no value.
    if (own.length % 2 === 1) own.push(undefined);
    if (isGrpc(header('content-type'))) return undefined;

    const facts = {
      ...origin,
      method: String(header(':method') ?? 'GET'),
      target: String(header(':path') ?? '/'),
    };
    const call = new HttpClientCall(tracer, patcher.scope, facts, context);
    args[0] = inFormOf(given, call.headersToSend(own));
    return {
      threw: (error) => call.failed(error),
      returned(stream) {
        patchStream(stream);
        if (isFirstStream && Object.hasOwn(stream as object, 'emit'))
          watchEvents(patcher, stream as EventEmitter);
        isFirstStream = false;
        watchers.set(stream as object, new Exchange(call));
      },
    };
  }

  const patchSession = patchOncePerClass<object>((prototype) =>
    patcher.intercept(prototype, 'request', onRequest),
  );
  patcher.intercept(http2, 'connect', (_module, [authority, options]) => ({
    returned(session) {
      origins.set(session as object, originOf(authority, options));
      patchSession(session);
      if (isFirstSession && Object.hasOwn(session as object, 'request'))
        patcher.intercept(session as object, 'request', onRequest);
      isFirstSession = false;
    },
  }));
}
