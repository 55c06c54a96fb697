import { isMainThread } from 'node:worker_threads';
import type { Family } from '../metrics/family';
import { addPieces } from '../metrics/pieces';
import { MetricsPort } from '../metrics/port';
import { watchOwnCopy } from '../metrics/registries';
import type { WorkerEvent, MetricsRequest } from './messages';

interface Scrape {
  readonly families: Family[];
  resolve(families: Family[]): void;
  reject(error: Error): void;
}

/** Serves /metrics, and asks the application's thread for what each scrape shows. */
export class MetricsServer {
  private readonly port: MetricsPort;
  private readonly waiting = new Map<number, Scrape>();
  private lastId = 0;

  constructor(
    host: string,
    private readonly emit: (event: WorkerEvent) => void,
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
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      this.waiting.set(id, { families: [], resolve, reject });
      this.emit({ type: 'scrape', id });
    });
  }

  private finish(id: number, failure: string | undefined): void {
    const scrape = this.waiting.get(id);
    this.waiting.delete(id);
    if (failure === undefined) scrape?.resolve(scrape.families);
    else scrape?.reject(new Error(failure));
  }
}
