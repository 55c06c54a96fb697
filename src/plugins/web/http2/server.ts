import type { EventEmitter } from 'node:events';
import http2, { type Http2ServerRequest, type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import type { Context } from '@opentelemetry/api';
import type { EventInterception, Interception, Patcher } from '../../../agent/patching/patcher';
import { running } from '../../../agent/tracing/running';
import {
  linkServerCall,
  startHttpServerCall,
  type HttpServerCall,
  type ResponseView,
} from '../../handlers/http-server';
import { watchers, watchEvents, type EventWatcher } from '../http/events';
import { onServerEvent } from '../http/server';
import { isGrpc, patchOncePerClass } from './shared';

const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation', 'connect']);

/** Keeps a stream's listeners in its context, and ends the span when it closes. */
class Exchange implements EventWatcher, EventInterception, ResponseView {
  readonly context: Context;

  constructor(
    readonly call: HttpServerCall,
    private readonly stream: ServerHttp2Stream,
  ) {
    this.context = call.context;
    call.follow(this);
  }

  onEvent(emitter: EventEmitter, event: unknown): EventInterception {
    // After the listeners, so that the spans which they start join this segment.
    const isEnd = event === 'close' && emitter === this.stream;
    return isEnd ? { context: this.context, returned: () => this.closed() } : this;
  }

  sentStatus(): number | undefined {
    const { sentHeaders } = this.stream;
    return sentHeaders ? Number(sentHeaders[':status'] ?? 200) : undefined;
  }

  isWritten(): boolean {
    // Node ends the stream of a HEAD request before anything has answered it.
    return this.stream.headersSent && this.stream.writableEnded;
  }

  private closed(): void {
    const { aborted, errored } = this.stream;
    const status = this.sentStatus();
    if (aborted || errored || status === undefined) this.call.closed(status, errored);
    else this.call.responded(status);
  }
}

export function patchServers(patcher: Patcher): void {
  const watch = patchOncePerClass<EventEmitter>((prototype) => watchEvents(patcher, prototype));

  function onStream(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): Interception | undefined {
    const { tracer } = running;
    if (!tracer || isGrpc(headers['content-type'])) return undefined;
    watch(stream);
    const { ':method': method, ':path': url } = headers;
    const request = { method, url, headers, httpVersion: '2.0', socket: stream.session?.socket };
    const exchange = new Exchange(startHttpServerCall(tracer, patcher.scope, request), stream);
    watchers.set(stream, exchange);
    return exchange;
  }

  function onRequest(args: unknown[]): Interception | undefined {
    const request = args[1] as Http2ServerRequest;
    if (request.httpVersionMajor !== 2) {
      // `allowHTTP1`. The http plugin, which watches these classes too, may be off.
      if (args[0] !== 'connect') [request, args[2]].forEach(watch);
      return onServerEvent(patcher, args);
    }
    const exchange = watchers.get(request.stream);
    if (!(exchange instanceof Exchange)) return undefined;
    linkServerCall(request, exchange.call);
    return exchange;
  }

  // A session shows each stream first, to its server among others.
  const patchSession = patchOncePerClass<object>((prototype) =>
    patcher.intercept(prototype, 'emit', (_session, [event, stream, headers]) =>
      event === 'stream' ? onStream(stream as ServerHttp2Stream, headers as IncomingHttpHeaders) : undefined,
    ),
  );
  const patchServer = patchOncePerClass<object>((prototype) =>
    patcher.intercept(prototype, 'emit', (_server, args) => {
      if (args[0] === 'session') return patchSession(args[1]);
      if (args[0] === 'upgrade') return onServerEvent(patcher, args);
      return REQUEST_EVENTS.has(args[0]) ? onRequest(args) : undefined;
    }),
  );
  for (const method of ['createServer', 'createSecureServer'])
    patcher.intercept(http2, method, () => ({ returned: patchServer }));
}
