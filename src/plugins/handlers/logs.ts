import { activeContext } from '../../agent/base/context';
import { LINE_LEVELS, type LineLevel } from '../../agent/settings/log-lines';
import { parentIn, traceOf } from '../../agent/tracing/parent';
import { tracerFor } from '../../agent/tracing/running';

/** pino and bunyan count from 10 for trace to 60 for fatal. */
export function levelOfNumber(level: unknown): LineLevel {
  return LINE_LEVELS[Math.min(Math.max(Math.floor(Number(level) / 10) - 1, 0), 5)] ?? 'info';
}

export type LogFields = Record<string, string>;

/**
 * Every logger's plugin calls this once for each line, where it is logged. It gives the fields to add: none
 * outside a span, and none that `has` says the line has already.
 */
export function onLogLine(has: (field: string) => boolean): LogFields | undefined {
  const context = activeContext();
  const span = tracerFor(context) && parentIn(context);
  if (!span) return undefined;
  const trace = traceOf(span);
  const fields: LogFields = {};
  if (!has('trace_id')) fields.trace_id = trace.w3cId;
  if (!has('span_id')) fields.span_id = span.spanId;
  if (!has('trace_flags')) fields.trace_flags = trace.sampled ? '01' : '00';
  return fields;
}
