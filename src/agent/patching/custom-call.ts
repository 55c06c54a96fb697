import type { Attributes, Context, Span as ApiSpan } from '@opentelemetry/api';
import { activeContext, withSpan } from '../base/context';
import { coreGuard } from '../base/guard';
import { Kind } from '../naming/call';
import { tracerFor } from '../tracing/running';
import { toSpanName, type Scope } from '../tracing/span';
import type { Outcome } from './settle';

export interface TraceOptions {
  /** `local` by default. A `consumer` is an Entry span and a `producer` an Exit span, for a queue. */
  kind?: 'local' | 'entry' | 'exit' | 'producer' | 'consumer';
  attributes?: Attributes;
  /** The `host:port` that an Exit span calls, or a consumer's broker. */
  peer?: string;
  /** What `extract` returned; by default the active context. */
  parent?: Context;
  /** SkyWalking stores the span but derives no metrics from it. */
  skipAnalysis?: boolean;
}

/** A span that ends when it hears how its work ended. */
export interface CustomCall extends Outcome {
  readonly span: ApiSpan;
  /** The span is active in this context. */
  readonly context: Context;
}

const KINDS = new Map<unknown, Kind>([
  ['entry', Kind.SERVER],
  ['exit', Kind.CLIENT],
  ['producer', Kind.PRODUCER],
  ['consumer', Kind.CONSUMER],
]);

function peerAttributes(peer: string): Attributes {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+)):(\d+)$/.exec(peer) ?? [];
  return {
    'server.address': bracketed ?? plain ?? peer,
    'server.port': port === undefined ? undefined : +port,
  };
}

/** Gives `undefined` where nothing is traced. */
export function startCustomCall(scope: Scope, name: string, options?: TraceOptions): CustomCall | undefined {
  const parent = options?.parent ?? activeContext();
  const kind = KINDS.get(options?.kind?.toLowerCase()) ?? Kind.INTERNAL;
  const attributes = typeof options?.peer === 'string' ? peerAttributes(options.peer) : {};
  const span = tracerFor(parent)?.startSpan(scope, toSpanName(name), kind, attributes, parent);
  if (!span) return undefined;
  span.setAttributes(options?.attributes);
  span.skipAnalysis ||= options?.skipAnalysis === true;
  return {
    span,
    context: withSpan(parent, span),
    succeeded: () => span.end(),
    failed(error) {
      coreGuard.run(() => span.fail(error));
      span.end();
    },
  };
}
