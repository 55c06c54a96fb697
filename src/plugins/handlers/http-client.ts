import type { Attributes, Context } from '@opentelemetry/api';
import type { PluginGuard } from '../../agent/base/guard';
import { copyText } from '../../agent/base/text';
import { databaseSystemOf } from '../../agent/masking/attributes';
import { maskUrl } from '../../agent/masking/url';
import { Kind } from '../../agent/naming/call';
import { joinHostPort } from '../../agent/naming/peer';
import type { Settings } from '../../agent/settings/table';
import { parentIn } from '../../agent/tracing/parent';
import { Span, type Scope } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';
import { failByStatus, markFailed, methodAttribute, methodInName } from './http';
import { withTraceHeaders } from './outgoing-headers';
import { forgetBody, watchBody } from './unread-bodies';

export interface ClientRequestFacts {
  readonly method: string;
  readonly secure: boolean;
  /** Without brackets. */
  readonly host: string;
  readonly port: number | undefined;
  /** The path and query, or a whole URL when the request goes to a proxy. */
  readonly target: string;
}

function fullUrl({ secure, host, port, target }: ClientRequestFacts): string {
  if (/^https?:\/\//i.test(target)) return target;
  const authority = joinHostPort(host, port ?? '').replace(secure ? /:(443)?$/ : /:(80)?$/, '');
  return `${secure ? 'https' : 'http'}://${authority}${target.startsWith('/') ? target : '/'}`;
}

/** One past the limit is masked now, not at the span's end: a cut could hide from the masking what a secret is. */
function urlToKeep(url: string, { maxAttributeLength, captureQueryValues }: Settings): string {
  return copyText(
    url.length > maxAttributeLength ? maskUrl(url, captureQueryValues) : url,
    maxAttributeLength,
  );
}

/** The names that Node and axios give to an abort. */
const CALLED_OFF = new Set<unknown>(['AbortError', 'CanceledError']);

/** The caller may have run out of time or of interest: either way, the call did not do its job. */
export function markGivenUp(span: Span): void {
  markFailed(span, 'aborted', 'The request was given up before any answer');
}

/** A client library's own span for this very request. A database's stays, as it tells of another kind of call. */
function noteWrapper(context: Context, host: string): void {
  const parent = parentIn(context);
  if (!(parent instanceof Span) || parent.kind !== Kind.CLIENT || !parent.isOpen) return;
  const { attributes } = parent;
  if (parent.scope.custom || databaseSystemOf(attributes) !== undefined) return;
  const address = attributes['server.address'] ?? attributes['net.peer.name'];
  const method = attributes['http.request.method'] ?? attributes['http.method'];
  if (address === undefined ? method !== undefined : address === host) parent.wrapsRequest = true;
}

const knownClients = new Map<string, PluginGuard>();

/** While its plugin is on, requests whose `User-Agent` is `LIBRARY/version` count as that library's. */
export function recogniseClient(library: string, guard: PluginGuard): void {
  knownClients.set(library, guard);
}

function libraryOf(headers: readonly unknown[]): string | undefined {
  for (let i = 0; i < headers.length; i += 2) {
    const name = String(headers[i]);
    if (name.length !== 10 || name.toLowerCase() !== 'user-agent') continue;
    const library = String(headers[i + 1]).split('/', 1)[0]!;
    return knownClients.get(library)?.enabled ? library : undefined;
  }
  return undefined;
}

/** What one outgoing HTTP request means as a span, whichever client sends it. */
export class HttpClientCall {
  readonly span: Span;
  /** The status has arrived. */
  answered = false;
  private readonly target: string;

  constructor(
    private readonly tracer: Tracer,
    scope: Scope,
    request: ClientRequestFacts,
    /** The caller's context, in which its listeners run. */
    readonly context: Context,
  ) {
    const { method } = request;
    const name = methodInName(method);
    const attributes: Attributes = {
      'http.request.method': methodAttribute(method),
      'url.full': urlToKeep(fullUrl(request), tracer.settings),
      'server.address': request.host,
      'server.port': request.port,
    };
    if (name !== method) attributes['http.request.method_original'] = method;
    this.target = request.target;
    noteWrapper(context, request.host);
    this.span = tracer.startSpan(scope, name, Kind.CLIENT, attributes, context);
  }

  /** The headers to send in place of the application's, both as flat lists of names and values. */
  headersToSend(own: readonly unknown[]): unknown[] {
    if (this.span.recorded) this.span.library ??= libraryOf(own);
    const trace = this.tracer.propagator.headersFor(this.context, this.span);
    return withTraceHeaders(own, trace, this.target, this.context);
  }

  responded(status: number, protocolVersion?: string, peerAddress?: string): void {
    const { span } = this;
    if (!span.isOpen) return;
    this.answered = true;
    span.attributes['http.response.status_code'] = status;
    span.attributes['network.protocol.version'] = protocolVersion;
    span.attributes['network.peer.address'] = peerAddress;
    if (status >= 400) failByStatus(span, status);
  }

  /** If the application turns out to leave the body alone, the request ends with its answer. */
  awaitBody(isUnread: () => boolean): void {
    if (this.span.isOpen) watchBody(this.span, isUnread);
  }

  /** The response is complete, or the application has called the request off. */
  finished(): void {
    const { span } = this;
    if (!this.answered && span.isOpen) markGivenUp(span);
    forgetBody(span);
    span.end();
  }

  timedOut(): void {
    if (this.span.isOpen) markFailed(this.span, 'timeout', 'The request timed out');
    this.finished();
  }

  failed(error: unknown): void {
    if (!this.span.isOpen) return;
    try {
      const { name, cause } = (error ?? {}) as { name?: string; cause?: Error };
      // An abort is the application's own choice, unless a time-out is behind it.
      if (!CALLED_OFF.has(name)) this.span.fail(error);
      else if (cause?.name === 'TimeoutError') this.span.fail(cause);
    } finally {
      this.finished();
    }
  }
}
