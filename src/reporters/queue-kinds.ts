/** The queues that there can be, one for each backend and signal, and their sizes. */
import { otlpConnectionOf } from '../agent/settings/otlp-rows';
import type { Settings } from '../agent/settings/table';

export const QUEUES = {
  skywalking: { backend: 'skywalking', signal: 'traces', item: 'span' },
  'skywalking-logs': { backend: 'skywalking', signal: 'logs', item: 'log line' },
  'skywalking-events': { backend: 'skywalking', signal: 'events', item: 'event' },
  'skywalking-attached': { backend: 'skywalking', signal: 'attached_events', item: 'attached event' },
  otlp: { backend: 'otlp', signal: 'traces', item: 'span' },
  'otlp-logs': { backend: 'otlp', signal: 'logs', item: 'log line' },
  'otlp-metrics': { backend: 'otlp', signal: 'metrics', item: 'metric point' },
} as const;
export type QueueName = keyof typeof QUEUES;

/** Encoded items, in the first `bytes` of `memory`. Two batches of one queue can be joined end to end. */
export interface Batch {
  readonly queue: QueueName;
  readonly memory: ArrayBuffer;
  readonly bytes: number;
  readonly items: number;
}

export const BACKEND_TITLES = Object.fromEntries(
  Object.entries(QUEUES).map(([queue, { backend }]) => [queue, backend === 'otlp' ? 'OTLP' : 'SkyWalking']),
) as Record<QueueName, string>;

export function countOf(queue: QueueName, items: number): string {
  return `${items} ${QUEUES[queue].item}${items === 1 ? '' : 's'}`;
}

const SMALL_QUEUE_BYTES = 4 * 1024 * 1024;

/** The size of a queue's queue, and the variable that sets it. */
export function queueLimit(queue: QueueName, settings: Settings): { bytes: number; variable?: string } {
  const { signal } = QUEUES[queue];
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

function takesLargeBatches(queue: QueueName, settings: Settings): boolean {
  if (queue === 'skywalking') return settings.protocol === 'grpc';
  return queue === 'otlp' && otlpConnectionOf('Traces', settings).otlpProtocol !== 'http/json';
}

/** The size at which a batch is full. Each request has a cost of its own, so spans go in few. */
export function batchBytes(queue: QueueName, settings: Settings): number {
  const bytes = takesLargeBatches(queue, settings) ? LARGE_BATCH_BYTES : SMALL_BATCH_BYTES;
  return Math.min(bytes, queueLimit(queue, settings).bytes >> 2);
}

/** The most that one segment may take, so that its request stays under 1 MiB and it fits into its queue. */
export function maxSpanBytes(queue: QueueName, settings: Settings): number {
  const bytes = takesLargeBatches(queue, settings) ? MAX_BATCH_BYTES : MAX_BATCH_BYTES / 2;
  // Whoever allows longer values than that has a backend that takes them.
  const longestValue = 3 * settings.maxAttributeLength;
  return Math.min(Math.max(bytes, longestValue), queueLimit(queue, settings).bytes);
}
