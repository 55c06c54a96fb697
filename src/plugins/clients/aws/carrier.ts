/** `__revdTraceId`, in which SkyWalking's own Node.js agent carries a trace through AWS: `<sw8>/<host name>`. */
import { hostname } from 'node:os';
import type { HeaderReader, TraceHeaders } from '../../../agent/tracing/propagator';

export const TRACE_KEY = '__revdTraceId';
/** Holds a Lambda payload that is no object. */
const PARAMS_KEY = '__revdParams';

let host: string | undefined;

export function formatCarrier(trace: TraceHeaders): string | undefined {
  const sw8 = trace.find(([name]) => name === 'sw8')?.[1];
  return sw8 && `${sw8}/${(host ??= hostname())}`;
}

export function sw8OfCarrier(carrier: unknown): string | undefined {
  const end = typeof carrier === 'string' ? carrier.lastIndexOf('/') : -1;
  return end < 0 ? undefined : (carrier as string).slice(0, end);
}

/** Edits the text, because parsing and writing it again would round large numbers. What is not JSON is left alone. */
export function payloadWithTrace(json: string, carrier: string): string | undefined {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    return undefined;
  }
  const field = `"${TRACE_KEY}":${JSON.stringify(carrier)}`;
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    return `{${field},"${PARAMS_KEY}":${json}}`;
  if (TRACE_KEY in value) return undefined;
  return `{${field}${Object.keys(value).length > 0 ? ',' : ''}${json.slice(json.indexOf('{') + 1)}`;
}

/** The trace in a Lambda event, for `Propagator.extract`, and the event as its sender wrote it. `given` is not changed. */
export function readLambdaEvent(given: unknown): { read: HeaderReader; event: unknown } {
  const sw8 = sw8OfCarrier((given as Record<string, unknown> | null | undefined)?.[TRACE_KEY]);
  const read: HeaderReader = (name) => (name === 'sw8' ? sw8 : undefined);
  if (sw8 === undefined) return { read, event: given };
  const event = { ...(given as Record<string, unknown>) };
  delete event[TRACE_KEY];
  return { read, event: PARAMS_KEY in event ? event[PARAMS_KEY] : event };
}
