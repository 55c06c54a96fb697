import type { Attributes, Context } from '@opentelemetry/api';
import type { PluginGuard } from '../../agent/base/guard';
import { copyText } from '../../agent/base/text';
import { maskUrl } from '../../agent/masking/url';
import { Kind } from '../../agent/naming/call';
import { joinHostPort } from '../../agent/naming/peer';
import type { Settings } from '../../agent/settings/table';
import type { Scope, Span } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';
import { failByStatus, markFailed, methodAttribute, methodInName } from './http';
import { withTraceHeaders } from './outgoing-headers';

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
    span.attributes['http.response.status_code'] = status;
    span.attributes['network.protocol.version'] = protocolVersion;
    span.attributes['network.peer.address'] = peerAddress;
    if (status >= 400) failByStatus(span, status);
  }

  /** The response is complete, or the application has called the request off. */
  finished(): void {
    this.span.end();
  }

  timedOut(): void {
    if (this.span.isOpen) markFailed(this.span, 'timeout', 'The request timed out');
    this.span.end();
  }

  failed(error: unknown): void {
    if (!this.span.isOpen) return;
    try {
      const { name, cause } = (error ?? {}) as { name?: string; cause?: Error };
      // An abort is the application's own choice, unless a time-out is behind it.
      if (!CALLED_OFF.has(name)) this.span.fail(error);
      else if (cause?.name === 'TimeoutError') this.span.fail(cause);
    } finally {
      this.span.end();
    }
  }
}
