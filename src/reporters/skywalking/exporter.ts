import type { QueueName } from '../queue-kinds';
import type { Transport } from '../transport';
import type { Collector } from './collector';
import { StreamTransport } from './streams';
import { SegmentTransport } from './transport';

const STREAMS: Partial<Record<QueueName, string>> = {
  'skywalking-logs': 'LogReportService/collect',
  'skywalking-events': 'EventService/collect',
  'skywalking-attached': 'SpanAttachedEventReportService/collect',
};

/** How the exporter of one queue reaches the OAP. */
export function skyWalkingTransport(collector: Collector, queue: QueueName): Transport {
  const method = STREAMS[queue];
  return method ? new StreamTransport(collector, method) : new SegmentTransport(collector);
}
