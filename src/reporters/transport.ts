/** What an exporter needs of a backend's protocol. */
import type { PreparedRequest } from '../network/prepared-request';

interface Success {
  readonly verdict: 'accepted';
  /** Items that the backend left out, and what it said. */
  readonly rejected?: number;
  readonly remark?: string;
}

export interface Failure {
  /** `outage`: retry for as long as it takes. `doubtful`: retry a few times. `refused`: it will never be taken. */
  readonly verdict: 'outage' | 'doubtful' | 'refused';
  readonly cause: string;
  /** The wait that the backend asked for. */
  readonly retryAfterMs?: number;
  /** The backend lacks the service. */
  readonly unimplemented?: boolean;
}

/** `address` is fit to print. */
export type Outcome = (Success | Failure) & { readonly address: string };

/** Takes one batch to a backend, once. After a failure it turns to its next address. */
export interface Transport {
  readonly addressCount: number;
  /** Must not read `batch` after it has resolved. */
  send(batch: Buffer): Promise<Outcome>;
  /** The request that `send` would make, for each address in turn. */
  prepare(batch: Buffer): PreparedRequest[];
  close(): void;
}
