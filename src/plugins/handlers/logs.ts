import { activeContext } from '../../agent/base/context';
import { LINE_LEVELS, type LineLevel } from '../../agent/settings/log-lines';
import { parentIn, traceOf } from '../../agent/tracing/parent';
import { tracerFor } from '../../agent/tracing/running';

/** bunyan counts from 10 for trace to 60 for fatal. */
export function levelOfNumber(level: unknown): LineLevel {
  return LINE_LEVELS[Math.min(Math.max(Math.floor(Number(level) / 10) - 1, 0), 5)] ?? 'info';
}

/** The names that loggers and syslog give to levels. */
// prettier-ignore
const NAMED_LEVELS = new Map<string, LineLevel>([
  ...LINE_LEVELS.map((level) => [level, level] as const),
  ['silly', 'trace'], ['verbose', 'debug'], ['http', 'info'], ['notice', 'info'], ['warning', 'warn'], ['err', 'error'],
  ['crit', 'fatal'], ['critical', 'fatal'], ['alert', 'fatal'], ['emerg', 'fatal'], ['emergency', 'fatal'],
]);

/**
 * A level of the application's own counts as the nearest known one below it on the logger's scale. `direction` is 1
 * where a higher number is more severe, and -1 where it is less.
 */
export function levelOfName(name: string, scale: Record<string, number>, direction: 1 | -1): LineLevel {
  const named = NAMED_LEVELS.get(name.toLowerCase());
  if (named) return named;
  const known = Object.keys(scale)
    .filter((other) => NAMED_LEVELS.has(other))
    .sort((a, b) => (scale[a]! - scale[b]!) * direction);
  const below = known.findLast((other) => (scale[name]! - scale[other]!) * direction >= 0);
  if (below) return NAMED_LEVELS.get(below)!;
  const lowest = NAMED_LEVELS.get(known[0] ?? 'info')!;
  return lowest === 'trace' || lowest === 'debug' ? lowest : 'info';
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
