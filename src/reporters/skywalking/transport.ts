import type { PreparedRequest } from '../../network/prepared-request';
import type { Outcome, Transport } from '../transport';
import type { Collector } from './collector';
import { messagesOf } from './streams';

const COLLECT_BATCH = 'TraceSegmentReportService/collectInSync';

/** A batch is a `SegmentCollection`. An OAP without `collectInSync` gets it as one stream of segments. */
export class SegmentTransport implements Transport {
  private streams = false;

  constructor(private readonly collector: Collector) {}

  get addressCount(): number {
    return this.collector.addressCount;
  }

  async send(batch: Buffer): Promise<Outcome> {
    if (!this.streams) {
      const outcome = await this.collector.call(COLLECT_BATCH, batch);
      if (!outcome.unimplemented) return outcome;
      // HTTP has one route for segments, so this address is of no use.
      if (!this.collector.hasStreams) {
        this.collector.close();
        return outcome;
      }
    }
    const outcome = await this.collector.call('TraceSegmentReportService/collect', messagesOf(batch));
    this.streams = !outcome.unimplemented;
    if (outcome.unimplemented) this.collector.close();
    return outcome;
  }

  prepare(batch: Buffer): PreparedRequest[] {
    return this.collector.prepare(COLLECT_BATCH, batch);
  }

  close(): void {
    this.collector.close();
  }
}
