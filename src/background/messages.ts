/** What the application's thread and the worker say to each other. */
import type { Identity } from '../agent/settings/identity';
import type { Settings } from '../agent/settings/table';
import type { Family } from '../metrics/family';
import type { ExportEvent, ExportRequest, OapReply, OpenQueues } from '../reporters/export-messages';

export interface WorkerSetup {
  readonly settings: Settings;
  readonly identity: Identity;
  readonly queues: OpenQueues;
}

export type MetricsRequest =
  | { readonly type: 'openPort'; readonly port: number; readonly choices: number }
  /** A `reply` with the same `id` follows. */
  | { readonly type: 'closePort'; readonly id: number }
  /** Part of the answer to a `scrape`. A family with many series comes in several pieces. */
  | { readonly type: 'metrics'; readonly id: number; readonly pieces: readonly Family[] }
  | { readonly type: 'collected'; readonly id: number; readonly failure: string | undefined };

export type WorkerRequest =
  | ExportRequest
  | MetricsRequest
  | { readonly type: 'announce' }
  /** The event loop has work, so the watchdog is to follow it in this memory. */
  | { readonly type: 'watch'; readonly memory: SharedArrayBuffer }
  /** One call to the OAP, outside any queue. A `reply` with the same `id` follows. */
  | {
      readonly type: 'call';
      readonly id: number;
      readonly method: string;
      readonly messages: Uint8Array | Uint8Array[];
    };

export type WorkerEvent =
  | ExportEvent
  | { readonly type: 'reply'; readonly id: number; readonly reply: OapReply }
  | { readonly type: 'scrape'; readonly id: number };
