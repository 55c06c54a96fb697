/** What a block looks like to a backend. */
import type { Attributes } from '@opentelemetry/api';
import { AGENT_NAME, AGENT_VERSION } from '../../agent/base/version';
import type { Scope } from '../../agent/tracing/span';

export const EVENT_NAME = 'contrail.blocked_loop';
/** Of the span for a block that no open span held. */
export const SPAN_NAME = 'Blocked event loop';
export const SCOPE: Scope = { name: AGENT_NAME, version: AGENT_VERSION, custom: true };

export const NOTES = {
  native: 'The stack was taken at the end of a native call, and may show the code after that call.',
  gc: 'Most of this time was garbage collection.',
  lasting: 'The event loop was still blocked when this was sent.',
} as const;

export function eventAttributes(durationMs: number, stack: string | undefined, note?: string): Attributes {
  return {
    duration_ms: Math.round(durationMs),
    ...(stack && { 'code.stacktrace': stack }),
    ...(note && { note }),
  };
}
