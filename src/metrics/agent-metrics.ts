import { isMainThread } from 'node:worker_threads';
import { log } from '../agent/base/log';
import type { Identity } from '../agent/settings/identity';
import type { Settings } from '../agent/settings/table';
import type { Span } from '../agent/tracing/span';
import { Primary } from './cluster/primary';
import { hasPrimary, pm2Instance, PrimaryLink } from './cluster/worker';
import { builtInFamilies, collectFamilies } from './collect';
import type { Family } from './family';
import { findingsFamily } from './findings';
import { poolFamilies } from './pools';
import type { Port } from './port';
import { watchOwnCopy } from './registries';
import { startRuntimeMonitors, stopRuntimeMonitors } from './runtime';
import { selfFamilies, targetInfo, type AgentState } from './self-metrics';
import { SpanMetrics } from './span-metrics';
import { metricsGuard } from './support';

/** How far a worker whose primary has no agent looks for a free port. */
const PORTS_FOR_LONE_WORKERS = 64;

let current: AgentMetrics | undefined;

/** What a scrape shows, whether or not the agent is started. */
export function collectForScrape(): Promise<Family[]> {
  watchOwnCopy();
  return current ? current.collectCluster() : collectFamilies();
}

/** The metrics of a started agent, and the port that serves them. */
export class AgentMetrics {
  private readonly spans: SpanMetrics;
  private readonly port: Port;
  private primary: Primary | undefined;
  private link: PrimaryLink | undefined;
  private serving = false;
  private stopped = false;

  constructor(
    private readonly settings: Settings,
    private readonly identity: Identity,
    private readonly state: AgentState,
    portFor: (collect: () => Promise<Family[]>) => Port,
  ) {
    this.spans = new SpanMetrics(settings.maxMetricSeries);
    this.port = portFor(() => this.collectCluster());
    if (isMainThread) metricsGuard.run(() => this.joinCluster());
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- `metrics.handler` has no other way to it
    current = this;
  }

  record(span: Span): void {
    this.spans.record(span);
    // A worker thread may be parked or terminated before it has a full run.
    if (!isMainThread) this.spans.countAll();
  }

  /** Starts the runtime monitors and opens the port. */
  serve(): void {
    if (this.serving || this.stopped) return;
    this.serving = true;
    metricsGuard.run(startRuntimeMonitors);
    metricsGuard.run(() => this.placePort());
  }

  /** The metrics of this process alone. */
  readonly collect = (): Promise<Family[]> => collectFamilies(this.ownFamilies);

  /** Of those, the ones that can be read without waiting. */
  readonly builtIn = (): Family[] => builtInFamilies(this.ownFamilies);

  /** All of them, totalled with the other processes of its cluster. */
  async collectCluster(): Promise<Family[]> {
    return (await this.link?.totals()) ?? this.primary?.collect() ?? this.collect();
  }

  async stop(): Promise<void> {
    if (this.stopped) return;
    this.stopped = true;
    metricsGuard.run(() => {
      this.link?.stop();
      this.primary?.stop();
    });
    if (current !== this) return;
    current = undefined;
    stopRuntimeMonitors();
  }

  private readonly ownFamilies = (): Family[] => {
    this.state.catchUp();
    return [
      targetInfo(this.identity),
      ...this.spans.snapshot(),
      ...poolFamilies(),
      findingsFamily(),
      ...selfFamilies(this.state),
    ];
  };

  private joinCluster(): void {
    if (hasPrimary()) {
      this.link = new PrimaryLink({
        collect: this.collect,
        builtIn: this.builtIn,
        changed: () => this.placePort(),
      });
      return;
    }
    // A primary makes no spans, so its first worker may be the only sign that it is a service.
    this.primary = new Primary(this.collect, () => (this.serving ? this.placePort() : this.serve()));
  }

  /** Opens or closes the port, as this process's place in its cluster demands. */
  private placePort(): Promise<void> | void {
    const { metricsExporter, metricsPort } = this.settings;
    if (!this.serving || this.stopped || metricsExporter?.includes('none')) return;
    const instance = pm2Instance();
    if (this.link && this.link.state !== 'alone') return this.port.close();
    if (this.link && instance === undefined) {
      log.warnOnce(
        'lone worker',
        `The cluster's primary runs without the agent, so this worker serves its own /metrics on the first ` +
          `free port from ${metricsPort}. Start the agent in the primary to get one total.`,
      );
      this.port.open(metricsPort, PORTS_FOR_LONE_WORKERS);
    } else {
      this.port.open(metricsPort === 0 ? 0 : metricsPort + (instance ?? 0));
    }
  }
}
