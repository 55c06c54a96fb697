/** What the application's thread and the sender say to each other. */
import type { Identity } from '../agent/identity';
import { otlpConnectionOf } from '../agent/settings/otlp-rows';
import type { Settings } from '../agent/settings/table';
import type { Family } from '../metrics/family';

/** Each queue has a lane in the sender. */
export const LANES = {
  skywalking: { backend: 'skywalking', signal: 'traces', item: 'span' },
  'skywalking-logs': { backend: 'skywalking', signal: 'logs', item: 'log line' },
  'skywalking-events': { backend: 'skywalking', signal: 'events', item: 'event' },
  'skywalking-attached': { backend: 'skywalking', signal: 'attached_events', item: 'attached event' },
  otlp: { backend: 'otlp', signal: 'traces', item: 'span' },
  'otlp-logs': { backend: 'otlp', signal: 'logs', item: 'log line' },
  'otlp-metrics': { backend: 'otlp', signal: 'metrics', item: 'metric point' },
} as const;
export type LaneName = keyof typeof LANES;

export interface SenderSetup {
  readonly settings: Settings;
  readonly identity: Identity;
  /** The memory of each lane's ledger. */
  readonly ledgers: readonly (readonly [LaneName, SharedArrayBuffer])[];
}

/** Encoded items, in the first `bytes` of `memory`. Two batches of one lane can be joined end to end. */
export interface Batch {
  readonly lane: LaneName;
  readonly memory: ArrayBuffer;
  readonly bytes: number;
  readonly items: number;
}

/** What came of one call to the OAP. `unimplemented` means that it lacks the method. */
export interface Answer {
  readonly accepted: boolean;
  readonly reply?: Uint8Array;
  readonly unimplemented?: boolean;
}

/** Orders about the /metrics port. */
export type PortOrder =
  | { readonly type: 'openPort'; readonly port: number; readonly choices: number }
  /** A `reply` with the same `id` follows. */
  | { readonly type: 'closePort'; readonly id: number }
  /** Part of the answer to a `scrape`. A family with many series comes in several pieces. */
  | { readonly type: 'metrics'; readonly id: number; readonly pieces: readonly Family[] }
  | { readonly type: 'collected'; readonly id: number; readonly failure: string | undefined };

export type Order =
  | PortOrder
  | { readonly type: 'send'; readonly batch: Batch }
  /** A lane that was not in the set-up. */
  | { readonly type: 'open'; readonly lane: LaneName; readonly ledger: SharedArrayBuffer }
  | { readonly type: 'announce' }
  /** One call to the OAP, outside any queue. A `reply` with the same `id` follows. */
  | {
      readonly type: 'call';
      readonly id: number;
      readonly method: string;
      readonly request: Uint8Array | Uint8Array[];
    }
  /** Somebody waits, so retry often for this long. */
  | { readonly type: 'hurry'; readonly forMs: number }
  /** The process may be ending: try each address now, and write `id` in the ledger if all fail. */
  | { readonly type: 'lastCall'; readonly id: number };

export type LaneNotice =
  /** The ledger has changed. `spare` is a batch's memory, for use again. */
  | { readonly type: 'settled'; readonly lane: LaneName; readonly spare?: ArrayBuffer }
  /** The backend lacks the service for this lane. */
  | { readonly type: 'unwanted'; readonly lane: LaneName };

export type Notice =
  | LaneNotice
  | { readonly type: 'reply'; readonly id: number; readonly answer: Answer }
  | { readonly type: 'scrape'; readonly id: number }
  | { readonly type: 'warning'; readonly topic: string; readonly text: string }
  | { readonly type: 'info'; readonly text: string };

export const BACKEND_TITLES = Object.fromEntries(
  Object.entries(LANES).map(([lane, { backend }]) => [lane, backend === 'otlp' ? 'OTLP' : 'SkyWalking']),
) as Record<LaneName, string>;

export function countOf(lane: LaneName, items: number): string {
  return `${items} ${LANES[lane].item}${items === 1 ? '' : 's'}`;
}

const SMALL_QUEUE_BYTES = 4 * 1024 * 1024;

/** The size of a lane's queue, and the variable that sets it. */
export function queueLimit(lane: LaneName, settings: Settings): { bytes: number; variable?: string } {
  const { signal } = LANES[lane];
  if (signal === 'traces') return { bytes: settings.maxQueueBytes, variable: 'SW_AGENT_MAX_QUEUE_BYTES' };
  if (signal === 'logs')
    return { bytes: settings.maxLogQueueBytes, variable: 'SW_AGENT_MAX_LOG_QUEUE_BYTES' };
  return { bytes: SMALL_QUEUE_BYTES };
}

/** Even as JSON this passes a proxy that allows 1 MiB, as nginx does by default. A larger entry travels alone. */
export const SMALL_BATCH_BYTES = 256 * 1024;
const LARGE_BATCH_BYTES = 704 * 1024;
/** With the entry that fills it, a large batch stays under 1 MiB too. */
export const MAX_BATCH_BYTES = LARGE_BATCH_BYTES + SMALL_BATCH_BYTES;

/** The size at which a batch is full. Each request has a cost of its own, so spans go in few. */
export function batchBytes(lane: LaneName, settings: Settings): number {
  const isLarge =
    (lane === 'skywalking' && settings.protocol === 'grpc') ||
    (lane === 'otlp' && otlpConnectionOf('Traces', settings).otlpProtocol !== 'http/json');
  return Math.min(isLarge ? LARGE_BATCH_BYTES : SMALL_BATCH_BYTES, queueLimit(lane, settings).bytes >> 2);
}
