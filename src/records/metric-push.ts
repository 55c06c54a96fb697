import type { Family } from '../metrics/family';
import { TARGET_INFO } from '../metrics/self-metrics';
import type { RecordQueue } from '../reporters';
import { metricEncoder } from '../reporters/otlp/metrics';
import type { RecordsHost } from './index';

/** Keeps one entry well within a batch. */
const SERIES_PER_ENTRY = 200;

/** Pushes this process's metrics over OTLP. */
export class MetricPusher {
  private readonly queue: RecordQueue<Family>;

  constructor(private readonly host: RecordsHost) {
    this.queue = host.reporters.open('otlp-metrics', metricEncoder);
  }

  async push(): Promise<void> {
    this.send(await this.host.metrics.collect());
    this.host.reporters.handOver();
  }

  /** For the exit. The application's own metrics can only be read with a turn of the event loop. */
  pushBuiltIn(): void {
    this.send(this.host.metrics.builtIn());
  }

  private send(families: Family[]): void {
    for (const family of families) {
      // The request has the resource.
      if (family.name === TARGET_INFO) continue;
      for (let at = 0; at < family.series.length; at += SERIES_PER_ENTRY) {
        const series = family.series.slice(at, at + SERIES_PER_ENTRY);
        this.queue.add({ ...family, series }, series.length);
      }
    }
  }
}
