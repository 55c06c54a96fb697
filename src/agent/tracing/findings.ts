/** What the agent has found out about why a piece of work was slow, and the tally of that for /metrics. */
import { Kind } from '../naming/call';
import type { Span } from './span';
import { routeOf } from './span-names';

export const FINDING_KINDS = ['blocked_loop', 'repeated_query', 'pool_wait'] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];

/** Finds out which line of the application makes a call, once the calls of a piece of work begin to repeat. */
export interface CallerWatcher {
  started(call: Span): void;
  /** The application's line on the present stack, if one is wanted. */
  findCaller(): string | undefined;
  /** For a call that started on somebody else's stack. */
  correctCaller(call: Span, line: string | undefined): void;
}

/** By kind, and then by route, which is empty outside a request. The limit on endpoints bounds the routes. */
export const findingCounts = new Map<FindingKind, Map<string, number>>();

let forward: typeof addFinding | undefined;

/** In a worker thread: has every finding that is counted told to `listener` too. */
export function forwardFindings(listener: typeof forward): void {
  forward = listener;
}

export function addFinding(kind: FindingKind, route: string): void {
  const byRoute = findingCounts.get(kind) ?? new Map<string, number>();
  findingCounts.set(kind, byRoute.set(route, (byRoute.get(route) ?? 0) + 1));
  forward?.(kind, route);
}

function count(kind: FindingKind, first: Span | undefined): void {
  const isRequest = first?.kind === Kind.SERVER && first.attributes['http.request.method'] !== undefined;
  addFinding(kind, isRequest ? routeOf(first) : '');
}

/**
 * Counts a finding about the work that `span` is part of, sampled or not, and gives its segment a reason to be kept.
 * A piece of work counts once for each kind.
 */
export function noteFinding(kind: FindingKind, span: Span | undefined): void {
  if (!span) return count(kind, undefined);
  const { first } = span.segment;
  span.segment.hasFinding = true;
  const bit = 1 << FINDING_KINDS.indexOf(kind);
  if (first.segment.notedKinds & bit) return;
  first.segment.notedKinds |= bit;
  // A request's route is settled only at its end.
  if (first.isOpen) (first.segment.uncountedFindings ??= []).push(kind);
  else count(kind, first);
}

/** For the first span of a segment, as it ends. */
export function countFindingsOf(first: Span): void {
  for (const kind of first.segment.uncountedFindings?.splice(0) ?? []) count(kind, first);
}
