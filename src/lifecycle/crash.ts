import { contextOfThrow, spanOf } from '../agent/base/context';
import { AGENT_NAME, AGENT_VERSION } from '../agent/base/version';
import { Kind } from '../agent/naming/call';
import { running } from '../agent/tracing/running';
import { Span, type Scope } from '../agent/tracing/span';

const SCOPE: Scope = { name: `${AGENT_NAME}/process`, version: AGENT_VERSION };

/** Puts an uncaught error on the request that it came from. */
export function recordUncaught(error: unknown, origin: string): void {
  const context = contextOfThrow();
  const active = spanOf(context);
  if (!(active instanceof Span)) return;
  const { first } = active.segment;
  if (first.isOpen) return first.fail(error);
  // The request has been answered, so the error gets a span of its own in that trace.
  const span = running.tracer?.startSpan(SCOPE, origin, Kind.INTERNAL, {}, context);
  span?.fail(error);
  span?.end();
}
