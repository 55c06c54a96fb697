/** The agent's own tallies, which /metrics shows: drops, cuts and faults. */

/** Why finished spans did not reach a backend. */
export const DROP_REASONS = [
  'queue_full',
  'rejected',
  'span_limit',
  'hook',
  'agent_fault',
  'shutdown',
] as const;
export type DropReason = (typeof DROP_REASONS)[number];

/** One backend's account of one signal: finished = delivered + queued + the sum of dropped. */
export interface BackendCounts {
  readonly backend: string;
  readonly signal: string;
  readonly finished: number;
  readonly delivered: number;
  readonly queued: number;
  readonly queuedBytes: number;
  readonly dropped: Readonly<Record<DropReason, number>>;
}

/** How often each limit made the agent cut something. */
export const cuts = {
  spans_per_segment: 0,
  segment_age: 0,
  attribute_count: 0,
  attribute_length: 0,
  event_count: 0,
  link_count: 0,
  header_size: 0,
  endpoint_names: 0,
  metric_series: 0,
  calls_outside_traces: 0,
  kept_segments: 0,
};

/** Errors caught inside the agent, by the part that threw. */
export const faults = new Map<string, number>();
