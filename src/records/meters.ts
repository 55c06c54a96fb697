import { epochNow } from '../agent/base/clock';
import { log } from '../agent/base/log';
import { yieldToEventLoop } from '../metrics/support';
import { Refusals } from '../reporters/refusals';
import { metersOf, meterStream, singleValue } from '../reporters/skywalking/meters';
import type { RecordsHost } from './index';
import { RuntimeMeters } from './runtime-meters';

/** Sends SkyWalking the meters of one period. One that fails is not sent again: the next has newer values. */
export class MeterReporter {
  private readonly runtime = new RuntimeMeters();
  private readonly refusals = new Refusals();
  private busy = false;

  constructor(private readonly host: RecordsHost) {}

  async report(): Promise<void> {
    if (this.busy || this.refusals.isResting) return;
    this.busy = true;
    try {
      const stream = meterStream(await this.read(), this.host.identity, epochNow());
      if (stream.length === 0) return;
      const { accepted, unimplemented } = await this.host.oap.call('MeterReportService/collect', stream);
      if (accepted) this.refusals.clear();
      else if (unimplemented) this.refused();
    } finally {
      this.busy = false;
    }
  }

  private refused(): void {
    this.refusals.add();
    const tell = this.host.settings.applicationMeters ? log.warn : log.info;
    if (this.refusals.isFirst) tell('SkyWalking takes no meters here, so they are dropped until it does.');
  }

  private async read(): Promise<Buffer[]> {
    const { settings, metrics } = this.host;
    const runtime = settings.runtimeMetricsReporterActive ? Object.entries(this.runtime.read()) : [];
    const meters = runtime.map(([name, value]) => singleValue(`instance_nodejs_${name}`, value));
    for (const family of settings.applicationMeters ? await metrics.collect() : []) {
      if (family.builtIn) continue;
      meters.push(metersOf(family));
      await yieldToEventLoop();
    }
    return meters.flat();
  }
}
