import type { IncomingHttpHeaders } from 'node:http';
import type { Attributes, Context } from '@opentelemetry/api';
import { activeContext, ROOT_CONTEXT, spanOf, withSpan } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import { copyText, cutText, detach } from '../../agent/base/text';
import { AGENT_NAME } from '../../agent/base/version';
import { maskQuery } from '../../agent/masking/url';
import { Kind } from '../../agent/naming/call';
import { endsInWildcard } from '../../agent/naming/routes';
import type { Interception } from '../../agent/patching/patcher';
import { SOME_ROUTER, Span, type RouterView, type Scope } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';
import { failByStatus, markFailed, methodAttribute, methodInName } from './http';

export interface ServerRequest {
  readonly method?: string;
  readonly url?: string;
  readonly headers: IncomingHttpHeaders;
  readonly httpVersion: string;
  readonly socket?: { readonly remoteAddress?: string; readonly encrypted?: boolean } | null;
}

/** What the server knows of a response that is under way. */
export interface ResponseView {
  /** The status that went out, whatever the application has set since. */
  sentStatus(): number | undefined;
  /** The application has written all of it. */
  isWritten(): boolean;
}

export interface ServerRouter extends RouterView {
  /** With a status, middleware has answered: the route that it stood in front of, or else its mount. */
  expectedRoute?(status?: number): string | undefined;
}

const calls = createSlot<HttpServerCall>();

/** A request sent to a proxy names the whole URL. */
function pathOf(target: string): string {
  return target.startsWith('/') ? target : target.replace(/^[a-z]+:\/\/[^/]*/i, '') || '/';
}

/** The path that a router matches. A framework's own parser may throw or warn for what a client sends. */
export function routedPathOf(url: string): string {
  return pathOf(url.split(/[?#]/, 1)[0]!);
}

let lastHost: { header: string; address?: string; port?: number } = { header: '' };

function parseHost(header: string): typeof lastHost {
  if (header === lastHost.header) return lastHost;
  const [, bracketed, plain, port] = /^(?:\[([\w:.]+)\]|([\w.-]{1,255}))(?::(\d{1,5}))?$/.exec(header) ?? [];
  return (lastHost = { header, address: bracketed ?? plain, port: port === undefined ? undefined : +port });
}

function describeRequest(
  span: Span,
  request: ServerRequest,
  query: string | undefined,
  maxLength: number,
): void {
  const { attributes } = span;
  const { headers } = request;
  const host = parseHost(headers.host ?? (headers[':authority'] as string | undefined) ?? '');
  const peer = request.socket?.remoteAddress;
  const forwardedFor = headers['x-forwarded-for'];
  const userAgent = headers['user-agent'];
  attributes['url.query'] = query;
  attributes['server.address'] = host.address;
  attributes['server.port'] = host.port;
  attributes['network.protocol.version'] = request.httpVersion === '2.0' ? '2' : request.httpVersion;
  attributes['network.peer.address'] = peer;
  attributes['client.address'] =
    typeof forwardedFor === 'string' ? detach(forwardedFor.split(',', 1)[0]!.trim().slice(0, 64)) : peer;
  attributes['user_agent.original'] = userAgent && cutText(userAgent, maxLength);
}

export function startHttpServerCall(tracer: Tracer, scope: Scope, request: ServerRequest): HttpServerCall {
  const { method = 'GET', url = '/', headers } = request;
  const { maxAttributeLength, captureQueryValues } = tracer.settings;
  const mark = url.indexOf('?');
  const name = methodInName(method);
  const isLong = url.length > maxAttributeLength;
  const path = pathOf(mark < 0 ? url : url.slice(0, mark));
  const attributes: Attributes = {
    'http.request.method': methodAttribute(method),
    'url.scheme': request.socket?.encrypted ? 'https' : 'http',
    'url.path': isLong ? copyText(path, maxAttributeLength) : path,
    // Places for what follows, so that the object never has to grow.
    'url.query': undefined,
    'server.address': undefined,
    'server.port': undefined,
    'network.protocol.version': undefined,
    'network.peer.address': undefined,
    'client.address': undefined,
    'user_agent.original': undefined,
    'http.route': undefined,
    'http.response.status_code': undefined,
  };
  if (name !== method) attributes['http.request.method_original'] = method;
  // From the root: a connection may still carry the context of whoever opened the server.
  const caller = tracer.propagator.extract(ROOT_CONTEXT, (header) => headers[header]);
  const span = tracer.startSpan(scope, name, Kind.SERVER, attributes, caller);
  if (span.recorded) {
    let query = mark < 0 ? undefined : url.slice(mark + 1);
    if (query && isLong) query = copyText(maskQuery(query, captureQueryValues), maxAttributeLength);
    describeRequest(span, request, query, maxAttributeLength);
  }
  const call = new HttpServerCall(span, withSpan(caller, span));
  calls.set(request, call);
  return call;
}

export function knownServerCall(request: unknown): HttpServerCall | undefined {
  return calls.get(request);
}

/** For a server that makes its request object after the call has started. */
export function linkServerCall(request: object, call: HttpServerCall): void {
  calls.set(request, call);
}

/** Where an OpenTelemetry instrumentation stands in for the HTTP plugin, frameworks add to its span. */
function adoptActiveSpan(request: unknown): HttpServerCall | undefined {
  const context = activeContext();
  const active = spanOf(context);
  const span = active instanceof Span ? active.segment.first : undefined;
  const isRequest = span?.kind === Kind.SERVER && span.attributes['http.request.method'] !== undefined;
  if (!isRequest || !span.isOpen || span.onEnding || Object(request) !== request) return undefined;
  // A request that the application made up, as for a sub-request, is not the one that the HTTP plugin follows.
  if (span.scope.name.startsWith(AGENT_NAME)) return undefined;
  const call = new HttpServerCall(span, withSpan(context, span));
  const conclude = (): void =>
    call.conclude(span.attributes['http.response.status_code'] as number | undefined);
  span.onEnding = conclude;
  calls.set(request as object, call);
  return call;
}

/** How a framework's plugin finds the call that it is handling. */
export function serverCallOf(request: unknown): HttpServerCall | undefined {
  return calls.get(request) ?? adoptActiveSpan(request);
}

/** Middleware that calls `next` from a pool or queue of its own arrives in another request's context, or none. */
export function restoreContext(call: HttpServerCall): Interception | undefined {
  const active = spanOf(activeContext());
  const isOwn = active instanceof Span && active.segment.trace === call.span.segment.trace;
  return isOwn ? undefined : { context: call.context };
}

/** Newer versions of Node give this error to the responses that were waiting their turn. */
function isClientGone(cause: unknown): boolean {
  return cause instanceof Error && cause.message === 'aborted' && Reflect.get(cause, 'code') === 'ECONNRESET';
}

/** An error that asks for a 4xx cannot be why the response is a 5xx, if there is another. */
function asksForClientError(error: unknown): boolean {
  const { status, statusCode, output } = Object(error) as Record<string, unknown>;
  const asked = status ?? statusCode ?? (output as { statusCode?: unknown } | undefined)?.statusCode;
  return typeof asked === 'number' && asked >= 400 && asked < 500;
}

/** What a served HTTP request means as a span, whichever server and framework handle it. */
export class HttpServerCall {
  /** Outlives the span's hold on it, for middleware that runs after the response. */
  router: ServerRouter | undefined = undefined;
  private readonly verb: string;
  private route: string | undefined = undefined;
  /** The route that stands if the present one passes the request on. */
  private earlierRoute: string | undefined = undefined;
  private error: unknown = undefined;
  private isErrorCaught = false;
  private response: ResponseView | undefined = undefined;

  constructor(
    readonly span: Span,
    /** The application's handlers run in this. */
    readonly context: Context,
  ) {
    this.verb = span.name;
  }

  /** With this, a span that ends before its response, as at the age limit, still has its status and name. */
  follow(response: ResponseView): void {
    this.response = response;
    // V8 puts a function that is assigned straight to a property in old space, where it would keep the request alive.
    const settle = (): void => this.settle(response.sentStatus());
    this.span.onEnding = settle;
  }

  /** Code that runs from now on has had no part in the response. */
  get isAnswered(): boolean {
    return !this.span.isOpen || this.response?.isWritten() === true;
  }

  /** A framework has the request. From here on its path names it only if something serves that path. */
  enterFramework(library: string, router: ServerRouter = SOME_ROUTER): void {
    this.span.library = library;
    this.router = router;
    if (this.span.isOpen) this.span.router = router;
  }

  /** The full template, such as `/api/users/:id`. The last one set before the answer counts. */
  setRoute(route: string): void {
    const { route: present } = this;
    if (route === present || !this.span.isOpen || (present !== undefined && this.isAnswered)) return;
    if (present !== undefined && !endsInWildcard(present)) this.earlierRoute = present;
    this.nameBy(route);
  }

  /** The route has left the answer to others. One with a wildcard was only middleware then. */
  passedOn(): void {
    const { route } = this;
    if (route === undefined || !this.span.isOpen || !endsInWildcard(route)) return;
    if (this.response?.sentStatus() === undefined) this.nameBy(this.earlierRoute);
  }

  /**
   * An error that the framework caught. It fails the span only if the response is a failure too. The first one
   * stays, because error handlers replace it with errors that say less.
   */
  noteError(error: unknown): void {
    if (this.isAnswered) return;
    if (this.error === undefined || this.isErrorCaught || asksForClientError(this.error)) this.error = error;
    this.isErrorCaught = false;
  }

  /** The application has caught the error. It still explains a failure, unless another error follows. */
  errorCaught(): void {
    this.isErrorCaught = true;
  }

  /** The request is back on its ordinary way, so an earlier error explains nothing that follows. */
  recovered(): void {
    if (this.error !== undefined && !this.isAnswered) this.error = undefined;
  }

  /** The response is complete. Without a status, the connection went over to another protocol. */
  responded(status?: number): void {
    const { span } = this;
    if (!span.isOpen) return;
    span.onEnding = undefined;
    try {
      this.settle(status);
    } finally {
      span.end();
    }
  }

  private settle(status: number | undefined): void {
    this.response = undefined;
    this.span.attributes['http.response.status_code'] = status;
    this.conclude(status);
  }

  conclude(status: number | undefined): void {
    const { span, error } = this;
    this.error = undefined;
    if (status !== undefined && status >= 500) {
      if (error === undefined) failByStatus(span, status);
      else span.fail(error);
    }
    // Middleware answered first, as with a 401; the request still belongs to the route that it was for.
    const expected = this.route === undefined && this.router?.expectedRoute?.(status);
    if (expected) this.nameBy(expected);
  }

  private nameBy(route: string | undefined): void {
    const { span, verb } = this;
    const renamed = span.name !== (this.route === undefined ? verb : `${verb} ${this.route}`);
    span.attributes['http.route'] = this.route = route;
    if (!renamed) span.name = route === undefined ? verb : `${verb} ${route}`;
  }

  /** The connection closed first. A client that leaves a stream which has begun is no failure. */
  closed(sentStatus: number | undefined, cause?: unknown): void {
    if (!this.span.isOpen) return;
    const error = this.error ?? (isClientGone(cause) ? undefined : cause);
    this.error = undefined;
    if (error) this.span.fail(error);
    else if (sentStatus === undefined)
      markFailed(this.span, 'aborted', 'The connection closed before a response');
    this.responded(sentStatus);
  }
}
