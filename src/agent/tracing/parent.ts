/** Finding the parent of a new span, whoever made it. */
import type { Context, SpanContext } from '@opentelemetry/api';
import { isSpanId, isTraceId, parseTraceState } from '../../propagation/trace-context';
import { spanOf } from '../base/context';
import { RemoteParent } from './remote-parent';
import { Span } from './span';
import { OriginSpanContext } from './span-context';
import { Trace } from './trace';

export type Parent = Span | RemoteParent;

/** The agent's view of a span context, whoever made it; `undefined` if it is not valid. */
export function parentFrom(context: SpanContext): Parent | undefined {
  const origin = OriginSpanContext.originOf(context);
  if (origin) return origin as Parent;
  const traceId = String(context.traceId).toLowerCase();
  const spanId = String(context.spanId).toLowerCase();
  if (!isTraceId(traceId) || !isSpanId(spanId)) return undefined;
  const trace = new Trace(traceId, traceId, (context.traceFlags & 1) !== 0, (context.traceFlags & 2) !== 0);
  trace.traceState = parseTraceState(context.traceState?.serialize());
  return new RemoteParent(trace, spanId);
}

export function parentIn(context: Context): Parent | undefined {
  const span = spanOf(context);
  if (span === undefined || span instanceof Span || span instanceof RemoteParent) return span;
  return parentFrom(span.spanContext());
}

export function traceOf(parent: Parent): Trace {
  return parent instanceof Span ? parent.segment.trace : parent.trace;
}
