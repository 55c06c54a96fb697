import { epochNow } from '../agent/base/clock';
import { Guard } from '../agent/base/guard';
import { repeatEvery, startTimer, stopTimer } from '../agent/base/timers';
import { Patcher } from '../agent/patching/patcher';
import { reportsToSkyWalking } from '../agent/settings/backends';
import type { Identity } from '../agent/settings/identity';
import type { Settings } from '../agent/settings/table';
import { recorders } from '../agent/tracing/recorders';
import type { Ending } from '../lifecycle/exit';
import type { Role } from '../lifecycle/role';
import type { AgentMetrics } from '../metrics';
import { within } from '../metrics/support';
import type { Reporters } from '../reporters';
import type { Oap } from '../reporters/export-messages';
import type { AttachedEventReporter } from './attached-events';
import type { EventReporter } from './events';
import type { LogReporter } from './logs';
import type { MeterReporter } from './meters';
import type { MetricPusher } from './metric-push';

export interface RecordsHost {
  readonly settings: Settings;
  readonly identity: Identity;
  readonly reporters: Reporters;
  readonly oap: Oap;
  readonly metrics: AgentMetrics;
  /** There will be something to deliver when the process ends. */
  watchExit(): void;
  /** The same, and there is something now. */
  queued(): void;
}

/** A process that ends sooner may be only a script. */
const SERVICE_AFTER_MS = 3000;

const guard = new Guard('meters, logs and events');

// Each is loaded when it is first needed.
const attachedEvents = (): typeof import('./attached-events') => require('./attached-events');
const connectionTimings = (): typeof import('./connection-timings') => require('./connection-timings');
const events = (): typeof import('./events') => require('./events');
const logs = (): typeof import('./logs') => require('./logs');
const meters = (): typeof import('./meters') => require('./meters');
const metricPush = (): typeof import('./metric-push') => require('./metric-push');

/** Everything that the agent reports besides spans. */
export class Records {
  private readonly patcher = new Patcher('connection timings');
  private readonly timers: NodeJS.Timeout[] = [];
  private logs: LogReporter | undefined = undefined;
  private events: EventReporter | undefined = undefined;
  private pusher: MetricPusher | undefined = undefined;
  private reportsLifecycle = false;
  private serving = false;

  constructor(
    private readonly host: RecordsHost,
    role: Role,
  ) {
    const { settings } = host;
    if (settings.logReporterActive || settings.logsExporter?.includes('otlp'))
      this.logs = guard.run(() => new (logs().LogReporter)(host, role === 'bystander'));
    if (settings.connectionTimings)
      recorders.socketUsed = guard.run(() => connectionTimings().watchConnections(this.patcher));
    let attached: AttachedEventReporter | undefined;
    recorders.attachedEvent = (...event) =>
      (attached ??= new (attachedEvents().AttachedEventReporter)(host)).attach(...event);
    if (!reportsToSkyWalking(settings)) return;
    recorders.event = (name, options) => {
      const queued = this.eventReporter().report(name, options);
      host.queued();
      return queued;
    };
  }

  /** The process reports spans, so the backend knows of it anyway. */
  releaseLogs(): void {
    guard.run(() => this.logs?.release());
  }

  /** The process is a service. */
  serve(): void {
    const { host } = this;
    const { settings } = host;
    this.serving = true;
    this.releaseLogs();
    if (settings.metricsExporter?.includes('otlp'))
      this.every(settings.metricExportInterval, () => this.pushMetrics());
    if (!reportsToSkyWalking(settings)) return;
    if (settings.runtimeMetricsReporterActive || settings.applicationMeters) {
      let reporter: MeterReporter | undefined;
      this.every(settings.runtimeMetricsReportPeriod, () =>
        (reporter ??= new (meters().MeterReporter)(host)).report(),
      );
    }
    this.reportsLifecycle = settings.lifecycleEvents;
    if (!this.reportsLifecycle) return;
    const since = epochNow();
    this.timers.push(startTimer(() => this.eventReporter().reportStart(since), SERVICE_AFTER_MS));
  }

  /** Queues the metrics as they are now, if they are pushed and can be read in time. */
  beforeFlush(timeoutMs: number): Promise<void> | undefined {
    return this.pushesMetrics ? within(timeoutMs, this.pushMetrics()).catch(() => {}) : undefined;
  }

  /** The process is ending, so this must not wait for anything. */
  ending(how: Ending): void {
    this.reportEnd(how);
    if (this.pushesMetrics) guard.run(() => this.metricPusher().pushBuiltIn());
  }

  stop(): void {
    this.reportEnd({});
    this.serving = false;
    this.timers.forEach(stopTimer);
    this.logs?.stop();
    this.patcher.remove();
    recorders.event = recorders.attachedEvent = recorders.socketUsed = undefined;
  }

  private get pushesMetrics(): boolean {
    return this.serving && this.host.settings.metricsExporter?.includes('otlp') === true;
  }

  private reportEnd(how: Ending): void {
    if (this.reportsLifecycle && (this.events || how.crash))
      guard.run(() => this.eventReporter().reportEnd(how));
  }

  private async pushMetrics(): Promise<void> {
    this.host.watchExit();
    await this.metricPusher().push();
  }

  private metricPusher(): MetricPusher {
    return (this.pusher ??= new (metricPush().MetricPusher)(this.host));
  }

  private eventReporter(): EventReporter {
    return (this.events ??= new (events().EventReporter)(this.host));
  }

  private every(ms: number, work: () => Promise<void>): void {
    this.timers.push(repeatEvery(() => void work().catch((error) => guard.fault(error)), ms));
  }
}
