import { isMainThread } from 'node:worker_threads';
import { log, messageOf } from '../agent/base/log';
import type { LastingBlocks } from '../findings/blocked-loop/lasting';
import type { Watchdog } from '../findings/blocked-loop/watchdog';
import { Exporters } from '../reporters/exporters';
import { deliverBlocking } from './exit-delivery';
import type { WorkerEvent, WorkerRequest, WorkerSetup } from './messages';
import { MetricsServer } from './metrics-server';

function orNone<Item>(work: () => Item[]): Item[] {
  try {
    return work();
  } catch (error) {
    log.info(`Cannot deliver at the end of the process: ${messageOf(error)}`);
    return [];
  }
}

/** What the worker runs: everything that touches the network. */
export class Services {
  private readonly exporters: Exporters;
  private readonly metrics: MetricsServer;
  private watchdog: Watchdog | undefined = undefined;

  constructor(
    private readonly setup: WorkerSetup,
    private readonly emit: (event: WorkerEvent) => void,
  ) {
    const { settings, identity, queues } = setup;
    this.exporters = new Exporters(settings, identity, emit);
    this.metrics = new MetricsServer(settings.metricsHost, emit, () => this.watchdog?.stalledMs ?? 0);
    for (const [queue, counters] of queues) this.exporters.open(queue, counters);
  }

  handle(request: WorkerRequest): void {
    switch (request.type) {
      case 'announce':
        return this.exporters.heartbeat.start();
      case 'watch':
        return isMainThread ? undefined : (this.watchdog ??= this.startWatchdog(request.memory)).look();
      case 'call':
        return void this.exporters
          .call(request.method, request.messages)
          .then((reply) => this.emit({ type: 'reply', id: request.id, reply }));
      case 'openPort':
      case 'closePort':
      case 'metrics':
      case 'collected':
        return this.metrics.handle(request);
      default:
        return this.exporters.handle(request);
    }
  }

  /** For the end of the process, when this runs in the main thread. */
  deliverNow(msLeft: () => number): void {
    const exporters = [...this.exporters.byQueue.values()];
    // One whose certificate cannot be read must not hold back the others.
    const prepared = exporters.map((exporter) => orNone(() => exporter.prepare()));
    if (prepared.every((deliveries) => deliveries.length === 0)) return;
    // Node's permission model, for one, may allow no thread at all.
    orNone(() => deliverBlocking(prepared, msLeft)).forEach((count, i) => exporters[i]!.acknowledge(count));
  }

  stop(): void {
    this.metrics.stop();
    this.exporters.stop();
  }

  private startWatchdog(memory: SharedArrayBuffer): Watchdog {
    const { settings, identity } = this.setup;
    const { Watchdog } =
      require('../findings/blocked-loop/watchdog') as typeof import('../findings/blocked-loop/watchdog');
    let lasting: LastingBlocks | undefined;
    return new Watchdog(memory, settings.blockedLoopThreshold, (block) => {
      const { LastingBlocks } =
        require('../findings/blocked-loop/lasting') as typeof import('../findings/blocked-loop/lasting');
      (lasting ??= new LastingBlocks(settings, identity)).report(block);
    });
  }
}
