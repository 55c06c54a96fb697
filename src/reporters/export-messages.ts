/** What the queues and the exporters, which run in different threads, say to each other. */
import type { Batch, QueueName } from './queue-kinds';

/** What came of one call to the OAP. `unimplemented` means that it lacks the method. */
export interface OapReply {
  readonly accepted: boolean;
  readonly reply?: Uint8Array;
  readonly unimplemented?: boolean;
}

/** Single calls to the OAP, outside any queue. */
export interface Oap {
  call(method: string, request: Uint8Array | Uint8Array[]): Promise<OapReply>;
}

export type ExportRequest =
  | { readonly type: 'send'; readonly batch: Batch }
  /** A queue that was opened after the exporters started, with the memory of its counters. */
  | { readonly type: 'open'; readonly queue: QueueName; readonly counters: SharedArrayBuffer }
  /** Somebody waits, so retry often for this long. */
  | { readonly type: 'hurry'; readonly forMs: number }
  /** The process may be ending: try each address now, and write `id` in the counters if all fail. */
  | { readonly type: 'lastCall'; readonly id: number };

export type QueueEvent =
  /** The counters have changed. `spare` is a batch's memory, for use again. */
  | { readonly type: 'settled'; readonly queue: QueueName; readonly spare?: ArrayBuffer }
  /** The backend lacks the service for this queue, and is left alone for a while. */
  | { readonly type: 'unwanted'; readonly queue: QueueName; readonly forMs: number };

export type ExportEvent =
  | QueueEvent
  | { readonly type: 'warning'; readonly topic: string; readonly text: string }
  | { readonly type: 'info'; readonly text: string };

/** The memory of each open queue's counters. */
export type OpenQueues = readonly (readonly [QueueName, SharedArrayBuffer])[];

/** What the queues need of the worker that runs the exporters. */
export interface ExportWorker {
  readonly isStarted: boolean;
  /** Whether it goes on working while this thread is blocked. */
  readonly isThread: boolean;
  /** Starts the worker if need be. */
  post(request: ExportRequest): void;
  /** Where it is no thread: blocks while what it holds gets one try. */
  deliverNow(msLeft: () => number): void;
  /** Passes on waiting events without a turn of the event loop. */
  drain(): void;
  stop(): Promise<void>;
}
