import type { Context } from '@opentelemetry/api';
import { activeContext, untraced } from '../../../agent/base/context';
import { Kind } from '../../../agent/naming/call';
import type { Patcher } from '../../../agent/patching/patcher';
import { tracerFor } from '../../../agent/tracing/running';
import type { Span } from '../../../agent/tracing/span';
import type { Tracer } from '../../../agent/tracing/tracer';
import { markGivenUp } from '../../handlers/http-client';
import { SERVICES, type Fields, type Plan } from './services';

/** What one call of either SDK means as a span, retries included. */
export class AwsCall {
  /** The SDK works in this, so that its requests get no spans or headers of their own. */
  readonly quiet: Context;

  constructor(
    private readonly tracer: Tracer,
    readonly span: Span,
    readonly plan: Plan,
    readonly caller: Context,
  ) {
    this.quiet = untraced(caller);
  }

  /** The parameters to send, where they differ from the application's. */
  prepare(): Fields | undefined {
    const { tracer, span, caller } = this;
    return this.plan.prepare?.(
      span,
      (address) => tracer.propagator.headersFor(caller, span, address),
      tracer,
    );
  }

  sentTo({ hostname, port, protocol }: { hostname?: string; port?: number; protocol?: string }): void {
    this.span.attributes['server.address'] = hostname;
    this.span.attributes['server.port'] = port ?? (protocol === 'http:' ? 80 : 443);
  }

  end(error: unknown, output: unknown, requestId: unknown, status: unknown): void {
    const { span } = this;
    if (!span.isOpen) return;
    try {
      span.setAttribute('aws.request_id', requestId as string);
      span.setAttribute('http.response.status_code', status as number);
      if (!error) this.plan.received?.(span, (output ?? {}) as Fields, this.tracer);
      else if (!/^(AbortError|RequestAbortedError)$/.test((error as Error).name)) span.fail(error);
      else if (status === undefined) markGivenUp(span);
    } finally {
      span.end();
    }
  }
}

export function startAwsCall(
  patcher: Patcher,
  service: unknown,
  operation: string,
  input: unknown,
): AwsCall | undefined {
  const caller = activeContext();
  const tracer = tracerFor(caller);
  const plan = tracer && SERVICES.get(service)?.(operation, (input ?? {}) as Fields);
  if (!tracer || !plan) return undefined;
  if (patcher.partsOff.includes(service as string)) return undefined;
  const attributes = {
    'rpc.system': 'aws-api',
    'rpc.service': service as string,
    'rpc.method': operation,
    ...plan.attributes,
  };
  const kind = plan.produces ? Kind.PRODUCER : Kind.CLIENT;
  const span = tracer.startSpan(patcher.scope, `${service as string}.${operation}`, kind, attributes, caller);
  span.library = plan.library;
  return new AwsCall(tracer, span, plan, caller);
}

/** A response stream would otherwise call its listeners in the SDK's untraced context. */
export function emitIn(patcher: Patcher, stream: unknown, context: Context): void {
  const inContext = { context };
  if (typeof stream === 'object' && stream !== null)
    patcher.interceptInstance(stream, ['emit'], () => inContext);
}
