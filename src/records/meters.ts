import { epochNow } from '../agent/base/clock';
import { log } from '../agent/base/log';
import { yieldToEventLoop } from '../metrics/support';
import { metersOf, meterStream, singleValue } from '../reporters/skywalking/meters';
import type { RecordsHost } from './index';
import { RuntimeMeters } from './runtime-meters';

/** Sends SkyWalking the meters of one period. One that fails is not sent again: the next has newer values. */
export class MeterReporter {
  private readonly runtime = new RuntimeMeters();
  private state: 'idle' | 'busy' | 'unwanted' = 'idle';

  constructor(private readonly host: RecordsHost) {}

  async report(): Promise<void> {
    if (this.state !== 'idle') return;
    this.state = 'busy';
    let unimplemented: boolean | undefined;
    try {
      const stream = meterStream(await this.read(), this.host.identity, epochNow());
      if (stream.length > 0)
        ({ unimplemented } = await this.host.oap.call('MeterReportService/collect', stream));
    } finally {
      this.state = unimplemented ? 'unwanted' : 'idle';
    }
    const tell = this.host.settings.applicationMeters ? log.warn : log.info;
    if (unimplemented) tell('SkyWalking takes no meters here, so no more are sent.');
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
