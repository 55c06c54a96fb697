import { isMainThread } from 'node:worker_threads';
import { repeatEvery, stopTimer } from '../agent/base/timers';
import { builtInFamily, type Family } from '../metrics/family';
import { addPieces } from '../metrics/pieces';
import { MetricsPort } from '../metrics/port';
import { watchOwnCopy } from '../metrics/registries';
import type { WorkerEvent, MetricsRequest } from './messages';

interface Scrape {
  readonly families: Family[];
  resolve(families: Family[]): void;
  reject(error: Error): void;
}

/** After this long, a scrape gets the last numbers rather than none. */
const MAX_WAIT_FOR_LOOP_MS = 1000;

/** Serves /metrics, and asks the application's thread for what each scrape shows. */
export class MetricsServer {
  private readonly port: MetricsPort;
  private readonly waiting = new Map<number, Scrape>();
  private lastId = 0;
  private lastFamilies: Family[] = [];

  constructor(
    host: string,
    private readonly emit: (event: WorkerEvent) => void,
    private readonly stalledMs: () => number,
  ) {
    this.port = new MetricsPort(host, () => this.collect());
  }

  handle(request: MetricsRequest): void {
    if (request.type === 'openPort') this.port.open(request.port, request.choices);
    else if (request.type === 'metrics')
      addPieces(this.waiting.get(request.id)?.families ?? [], request.pieces);
    else if (request.type === 'collected') this.finish(request.id, request.failure);
    else {
      this.stop();
      this.emit({ type: 'reply', id: request.id, reply: { accepted: true } });
    }
  }

  stop(): void {
    this.port.close();
  }

  private collect(): Promise<Family[]> {
    if (isMainThread) watchOwnCopy();
    if (this.stalledMs() >= MAX_WAIT_FOR_LOOP_MS) return Promise.resolve(this.lastNumbers());
    const id = ++this.lastId;
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Family[]>((resolve, reject) => {
      this.waiting.set(id, { families: [], resolve, reject });
      this.emit({ type: 'scrape', id });
      if (isMainThread) return;
      timer = repeatEvery(() => {
        if (this.stalledMs() >= MAX_WAIT_FOR_LOOP_MS) resolve(this.lastNumbers());
      }, MAX_WAIT_FOR_LOOP_MS / 4);
    }).finally(() => stopTimer(timer));
  }

  private lastNumbers(): Family[] {
    const help = 'How long the event loop has been blocked. The other numbers are from before that.';
    const seconds = this.stalledMs() / 1000;
    return [
      ...this.lastFamilies,
      builtInFamily('gauge', 'contrail_event_loop_blocked_seconds', help, seconds, 'max'),
    ];
  }

  private finish(id: number, failure: string | undefined): void {
    const scrape = this.waiting.get(id);
    this.waiting.delete(id);
    if (failure === undefined) scrape?.resolve((this.lastFamilies = scrape.families));
    else scrape?.reject(new Error(failure));
  }
}
