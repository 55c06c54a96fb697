/** Shares the headers of one call with another tracer, so that the traces of both stay whole. */
import type { Context } from '@opentelemetry/api';
import { PASSED_OVER_KEY } from '../../agent/base/neighbours';
import { parentIn } from '../../agent/tracing/parent';
import type { TraceHeaders } from '../../agent/tracing/propagator';
import { Span } from '../../agent/tracing/span';
import { B3_MULTI_HEADERS } from '../../propagation/b3';
import { MAX_BAGGAGE_LENGTH } from '../../propagation/baggage';
import { BESIDE_HEADER } from '../../propagation/beside';
import { parseTraceParent } from '../../propagation/trace-context';

const MAX_BAGGAGE_MEMBERS = 180;

/** The headers of each format go together, and one of them names the calling span. */
const FORMATS: { headers: readonly string[]; id: string; spanId(value: string): string | undefined }[] = [
  {
    headers: ['traceparent', 'tracestate'],
    id: 'traceparent',
    spanId: (value) => parseTraceParent(value)?.spanId,
  },
  { headers: ['b3'], id: 'b3', spanId: (value) => value.split('-')[1] },
  { headers: B3_MULTI_HEADERS, id: 'x-b3-spanid', spanId: (value) => value },
];

/** A header that names one of these was forwarded from the incoming request, or comes from the agent's `inject`. */
function knownSpanIds(context: Context): (string | undefined)[] {
  const ids = [context.getValue(PASSED_OVER_KEY) as string | undefined];
  let parent = parentIn(context);
  for (; parent instanceof Span; parent = parent.segment.localParent ?? parent.segment.remoteParent) {
    ids.push(parent.spanId, parent.segment.first.spanId);
  }
  return [...ids, parent?.spanId];
}

const keyOf = (member: string): string => member.split('=', 1)[0]!.trim();

/** Of two members with one key, the first stays. */
function mergeBaggage(theirs: string[], ours: string): string {
  const members = theirs.flatMap((header) => header.split(',')).filter((member) => member.trim() !== '');
  const keys = new Set(members.map(keyOf));
  // Sentry's members describe one trace together, so those of an earlier hop must not fill its gaps.
  const hasSentry = [...keys].some((key) => key.startsWith('sentry-'));
  let length = members.join(',').length;
  for (const member of ours.split(',')) {
    if (keys.has(keyOf(member)) || (hasSentry && member.startsWith('sentry-'))) continue;
    if (members.length >= MAX_BAGGAGE_MEMBERS || length + 1 + member.length > MAX_BAGGAGE_LENGTH) continue;
    members.push(member);
    length += 1 + member.length;
  }
  return members.join(',');
}

/**
 * Gives the trace headers to send: the other tracer's ids where it has set them, and the baggage of both.
 * `valuesOf` gives what the request holds under a lower-case name.
 */
export function shareWithNeighbour(
  trace: TraceHeaders,
  valuesOf: (name: string) => string[],
  context: Context,
): TraceHeaders {
  let shared = trace.map(([name, value]): TraceHeaders[number] => [
    name,
    name === 'baggage' ? mergeBaggage(valuesOf(name), value) : value,
  ]);
  let theirSpanId: string | undefined;
  for (const { headers, id, spanId } of FORMATS) {
    // A tracer adds its header after any that the application forwarded.
    const caller = trace.some(([name]) => name === id) && spanId(valuesOf(id).at(-1) ?? '');
    if (!caller || knownSpanIds(context).includes(caller)) continue;
    theirSpanId ??= caller;
    shared = shared.filter(([name]) => !headers.includes(name));
    for (const name of headers) {
      const value = valuesOf(name).at(-1);
      if (value !== undefined) shared.push([name, value]);
    }
  }
  if (theirSpanId && trace.some(([name]) => name === 'sw8')) shared.push([BESIDE_HEADER, theirSpanId]);
  return shared;
}
