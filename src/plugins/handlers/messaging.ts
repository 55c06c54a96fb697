import type { Attributes, Context } from '@opentelemetry/api';
import { activeContext, ROOT_CONTEXT, spanOf, withSpan } from '../../agent/base/context';
import { copyText } from '../../agent/base/text';
import { Kind } from '../../agent/naming/call';
import type { Interception, Patcher } from '../../agent/patching/patcher';
import type { Outcome } from '../../agent/patching/settle';
import type { HeaderReader, TraceHeaders } from '../../agent/tracing/propagator';
import { tracerFor } from '../../agent/tracing/running';
import { Status, type Scope, type Span } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';

export interface Destination {
  /** OpenTelemetry's `messaging.system`. */
  readonly system: string;
  readonly host: string | undefined;
  readonly port: number | undefined;
  /** A topic, subject, queue or exchange. */
  readonly name: string | undefined;
  readonly routingKey?: string;
  readonly attributes?: Attributes;
}

export type Headers = Readonly<Record<string, unknown>>;

/** What sending or handling messages means as a span, whichever client does it. */
export class MessagingCall implements Outcome {
  readonly span: Span;
  /** For a consumer, its handler runs in this. */
  readonly spanContext: Context;
  private pending = 1;

  constructor(
    private readonly tracer: Tracer,
    scope: Scope,
    operation: 'send' | 'process' | 'receive',
    destination: Destination,
    count: number,
    parent: Context,
  ) {
    const [name, key] = [destination.name, destination.routingKey].map((part) =>
      typeof part === 'string' && part ? copyText(part, tracer.settings.maxAttributeLength) : undefined,
    );
    const attributes: Attributes = {
      'messaging.system': destination.system,
      'messaging.operation.name': operation,
      'messaging.operation.type': operation,
      'messaging.destination.name': name,
      'messaging.rabbitmq.destination.routing_key': key,
      'messaging.batch.message_count': count === 1 ? undefined : count,
      'server.address': destination.host,
      'server.port': destination.port,
      ...destination.attributes,
    };
    const target = [name, key].flatMap((part) => (part ? tracer.destinations.fold(part) : [])).join(':');
    const kind = operation === 'send' ? Kind.PRODUCER : Kind.CONSUMER;
    this.span = tracer.startSpan(scope, `${operation} ${target}`.trimEnd(), kind, attributes, parent);
    this.spanContext = withSpan(parent, this.span);
  }

  /** `address` is the broker's, where the span has it under another name. */
  traceHeaders(address?: string): TraceHeaders {
    return this.tracer.propagator.headersFor(this.spanContext, this.span, address);
  }

  /** The span waits for one more outcome. */
  hold(): void {
    this.pending++;
  }

  succeeded(): void {
    if (--this.pending === 0) this.span.end();
  }

  failed(error: unknown): void {
    try {
      if (this.span.isOpen && this.span.status !== Status.ERROR) this.span.fail(error);
    } finally {
      this.succeeded();
    }
  }
}

export function startSending(
  scope: Scope,
  destination: Destination,
  count = 1,
  context = activeContext(),
): MessagingCall | undefined {
  const tracer = tracerFor(context);
  return tracer && new MessagingCall(tracer, scope, 'send', destination, count, context);
}

/** The span continues the trace of the first message that has one. In a batch it links to every producer. */
export function startConsuming(
  scope: Scope,
  destination: Destination,
  messages: readonly HeaderReader[],
  operation: 'process' | 'receive' = 'process',
): MessagingCall | undefined {
  // From the root: the connection may still carry the context of whoever subscribed.
  const tracer = tracerFor(ROOT_CONTEXT);
  if (!tracer) return undefined;
  const senders = messages.map((read) => tracer.propagator.extract(ROOT_CONTEXT, read));
  const parent = senders.find(spanOf) ?? senders[0] ?? ROOT_CONTEXT;
  const call = new MessagingCall(tracer, scope, operation, destination, messages.length, parent);
  if (messages.length > 1 && call.span.recorded) {
    const producers = senders.flatMap((sender) => spanOf(sender)?.spanContext() ?? []);
    const distinct = new Map(producers.map((context) => [context.spanId, context]));
    for (const context of distinct.values()) call.span.addLink({ context });
  }
  return call;
}

/** Runs a handler in its consumer's span, which lasts until the handler settles. */
export function handling(patcher: Patcher, call: MessagingCall | undefined): Interception {
  if (!call) return { context: ROOT_CONTEXT };
  return {
    context: call.spanContext,
    threw: (error) => call.failed(error),
    returned: (result) => patcher.whenSettled(result, call.spanContext, call),
  };
}

/** For a send that nothing confirms: the span ends once the library has taken the message. */
export function untilReturn(call: Outcome): Interception {
  return { threw: (error) => call.failed(error), returned: () => call.succeeded(undefined) };
}

export function readerOf(headers: Headers | null | undefined): HeaderReader {
  return (name) => headers?.[name];
}

/** A copy of the caller's object, of the same class, with some fields replaced. */
export function copyWith<Base extends object>(base: Base | null | undefined, fields: object): Base {
  const copy = { ...base, ...fields } as Base;
  const prototype = base ? (Object.getPrototypeOf(base) as object | null) : Object.prototype;
  return prototype === Object.prototype ? copy : (Object.setPrototypeOf(copy, prototype) as Base);
}

/** Trace headers that came with a forwarded message are replaced; the application's own baggage stays. */
export function mergeHeaders(own: Headers | null | undefined, trace: TraceHeaders): Headers {
  const added = trace.filter(([name]) => name !== 'baggage' || own?.baggage === undefined);
  return copyWith(own, Object.fromEntries(added));
}

/** Whether there are headers to add, and a message stays within the broker's limit however they are framed. */
export function fits(payload: unknown, trace: TraceHeaders, limit: number | undefined): boolean {
  if (trace.length === 0) return false;
  if (!limit) return true;
  const size = typeof payload === 'string' ? Buffer.byteLength(payload) : (payload as Uint8Array)?.length;
  return trace.reduce((sum, [name, value]) => sum + name.length + value.length + 16, size ?? 0) <= limit;
}
