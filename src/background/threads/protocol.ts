/** What the main thread and the application's worker threads share. */
import { cuts, DROP_REASONS, type DropReason } from '../../agent/base/counts';
import { AGENT_NAME, AGENT_VERSION } from '../../agent/base/version';
import type { Identity } from '../../agent/settings/identity';
import type { Settings } from '../../agent/settings/table';
import type { FindingKind } from '../../agent/tracing/findings';
import type { Observation } from '../../metrics/duration-histogram';
import { QUEUES, type QueueName } from '../../reporters/queue-kinds';

/** The key of the invitation in the environment data, and the name of the channel on which threads post their rings. */
export const HUB = `${AGENT_NAME}@${AGENT_VERSION} threads`;

export interface Invitation {
  readonly settings: string;
  readonly identity: Identity;
  /** The slots below. Counts are kept here, so that they get through when a ring is full. */
  readonly shared: Int32Array;
}

/** A thread with other settings may have other backends, so it sends for itself. */
export const fingerprintOf = (settings: Settings): string => JSON.stringify(settings);

/** A record's kind is its queue's place in this list, or else it is a note. */
export const QUEUE_NAMES = Object.keys(QUEUES) as QueueName[];
export const NOTE = QUEUE_NAMES.length;

export type Note =
  | { readonly type: 'observation'; readonly observation: Observation }
  | { readonly type: 'faults'; readonly part: string; readonly count: number }
  | { readonly type: 'finding'; readonly kind: FindingKind; readonly route: string }
  | { readonly type: 'served' }
  | { readonly type: 'flush'; readonly id: number; readonly timeoutMs: number };

export const LIMITS = Object.keys(cuts) as (keyof typeof cuts)[];

/** 1 once the main thread's agent has stopped. */
export const STOPPED = 0;
/** Changes whenever there is something to collect. */
export const BELL = 1;
export const FIRST_CUT = 2;
const FIRST_DROP = FIRST_CUT + LIMITS.length;
export const SLOTS = FIRST_DROP + QUEUE_NAMES.length * DROP_REASONS.length;

export const dropSlot = (queue: QueueName, reason: DropReason): number =>
  FIRST_DROP + QUEUE_NAMES.indexOf(queue) * DROP_REASONS.length + DROP_REASONS.indexOf(reason);
