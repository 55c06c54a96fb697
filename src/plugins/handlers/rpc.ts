import type { Context } from '@opentelemetry/api';
import { ROOT_CONTEXT, withSpan } from '../../agent/base/context';
import { copyText } from '../../agent/base/text';
import { Kind } from '../../agent/naming/call';
import type { HeaderReader } from '../../agent/tracing/propagator';
import { toSpanName, type Scope, type Span } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';
import { markFailed } from './http';
import { withTraceHeaders } from './outgoing-headers';

export interface RpcFacts {
  /** Such as `grpc`. */
  readonly system: string;
  /** Such as `shop.Orders/Place`. */
  readonly method: string;
  /** The server has no such method. Those share one name, because the caller chooses it. */
  readonly unknown?: boolean;
  readonly host: string | undefined;
  readonly port: number | undefined;
}

export interface RpcStatus {
  /** Such as `NOT_FOUND`. */
  readonly code: string;
  readonly message?: string;
  readonly failed: boolean;
}

function startSpan(tracer: Tracer, scope: Scope, kind: Kind, facts: RpcFacts, context: Context): Span {
  const { system, unknown } = facts;
  const method = toSpanName(facts.method);
  const attributes = {
    'rpc.system.name': system,
    'rpc.method': unknown ? '_OTHER' : method,
    'rpc.method_original': unknown ? method : undefined,
    'server.address': facts.host,
    'server.port': facts.port,
  };
  return tracer.startSpan(scope, unknown ? system : method, kind, attributes, context);
}

/** What one remote call means as a span, on either side and whichever library carries it. */
export class RpcCall {
  private error: unknown = undefined;

  private constructor(
    private readonly tracer: Tracer,
    readonly span: Span,
    /** The application's code runs in this: a server's handler, or a caller's callbacks. */
    readonly context: Context,
  ) {}

  static sent(tracer: Tracer, scope: Scope, facts: RpcFacts, caller: Context): RpcCall {
    return new RpcCall(tracer, startSpan(tracer, scope, Kind.CLIENT, facts, caller), caller);
  }

  static served(tracer: Tracer, scope: Scope, facts: RpcFacts, read: HeaderReader): RpcCall {
    // From the root: a connection may still carry the context of whoever opened the server.
    const caller = tracer.propagator.extract(ROOT_CONTEXT, read);
    const span = startSpan(tracer, scope, Kind.SERVER, facts, caller);
    return new RpcCall(tracer, span, withSpan(caller, span));
  }

  /** Hands `set` the trace headers to send. `read` gives what the application set itself. */
  sendTrace(read: HeaderReader, set: (name: string, value: string) => void): void {
    const trace = this.tracer.propagator.headersFor(this.context, this.span);
    const names = new Set(trace.map(([name]) => name)).add('tracestate');
    const own = [...names].flatMap((name) => (read(name) === undefined ? [] : [name, read(name)]));
    const headers = withTraceHeaders(own, trace, '', this.context) as string[];
    for (let i = 0; i < headers.length; i += 2) {
      if (headers[i + 1] !== read(headers[i]!)) set(headers[i]!, headers[i + 1]!);
    }
  }

  /** An error of the handler. It fails the span only if the status is a failure too. */
  noteError(error: unknown): void {
    this.error ??= error;
  }

  /** The first status counts. */
  end({ code, message, failed }: RpcStatus): void {
    const { span, error } = this;
    if (!span.isOpen) return;
    this.error = undefined;
    try {
      span.attributes['rpc.response.status_code'] = code;
      if (!failed) return;
      if (error instanceof Error) span.fail(error);
      else markFailed(span, code, copyText(message || code, this.tracer.settings.maxAttributeLength));
      span.attributes['error.type'] = code;
    } finally {
      span.end();
    }
  }
}
