import type { Context } from '@opentelemetry/api';
import { hasNeighbour } from '../../agent/base/neighbours';
import type { TraceHeaders } from '../../agent/tracing/propagator';
import { B3_MULTI_HEADERS } from '../../propagation/b3';
import { BESIDE_HEADER } from '../../propagation/beside';
import { shareWithNeighbour } from './neighbour-headers';

/** These say who the caller is, so a copy forwarded from an incoming request is wrong. The others carry data. */
const NAMES_THE_CALLER = new Set([
  'sw8',
  BESIDE_HEADER,
  'traceparent',
  'tracestate',
  'b3',
  ...B3_MULTI_HEADERS,
]);
/** Where AWS, Azure and HTTP message signatures list the headers that they cover. */
const LISTS_SIGNED_HEADERS = new Set(['authorization', 'signature', 'signature-input']);

/**
 * Adds trace headers to a flat list of names and values, as a new list with one of each. Where the application
 * set one itself, its value stays if it is data or is covered by a signature. With the `caller`'s context, what
 * another tracer has set is told from what was forwarded, and stays too.
 */
export function withTraceHeaders(
  own: readonly unknown[],
  trace: TraceHeaders,
  target: string,
  caller?: Context,
): unknown[] {
  const names: string[] = [];
  for (let i = 0; i < own.length; i += 2) names.push(String(own[i]).toLowerCase());
  if (!trace.some(([name]) => names.includes(name))) return own.concat(...trace);

  const valuesOf = (wanted: string): string[] =>
    names.flatMap((name, i) => (name === wanted ? (own[2 * i + 1] ?? []) : [])).map(String);
  const isShared = caller !== undefined && hasNeighbour();
  const toSend = isShared ? shareWithNeighbour(trace, valuesOf, caller) : trace;
  const clashes = toSend.map(([name]) => name).filter((name) => names.includes(name));

  const signatures = names.map((name, i) => (LISTS_SIGNED_HEADERS.has(name) ? own[2 * i + 1] : ''));
  const signedText =
    `${signatures.join(' ')} ${/signedheaders=[^&]*/i.exec(target)?.[0] ?? ''}`.toLowerCase();
  const isReplaceable = (name: string): boolean =>
    NAMES_THE_CALLER.has(name) || (isShared && name === 'baggage');
  const kept = clashes.filter((name) => !isReplaceable(name) || signedText.includes(name));
  const replaced = clashes.filter((name) => !kept.includes(name));
  return own
    .filter((_, i) => !replaced.includes(names[i >> 1]!))
    .concat(...toSend.filter(([name]) => !kept.includes(name)));
}
