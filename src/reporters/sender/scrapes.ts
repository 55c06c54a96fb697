import { isMainThread } from 'node:worker_threads';
import type { Family } from '../../metrics/family';
import { addPieces } from '../../metrics/pieces';
import { MetricsPort } from '../../metrics/port';
import { watchOwnCopy } from '../../metrics/registries';
import type { Notice, PortOrder } from '../messages';

interface Scrape {
  readonly families: Family[];
  resolve(families: Family[]): void;
  reject(error: Error): void;
}

/** Serves /metrics, and asks the application's thread for what each scrape shows. */
export class Scrapes {
  private readonly port: MetricsPort;
  private readonly waiting = new Map<number, Scrape>();
  private lastId = 0;

  constructor(
    host: string,
    private readonly notify: (notice: Notice) => void,
  ) {
    this.port = new MetricsPort(host, () => this.collect());
  }

  obey(order: PortOrder): void {
    if (order.type === 'openPort') this.port.open(order.port, order.choices);
    else if (order.type === 'metrics') addPieces(this.waiting.get(order.id)?.families ?? [], order.pieces);
    else if (order.type === 'collected') this.finish(order.id, order.failure);
    else {
      this.stop();
      this.notify({ type: 'reply', id: order.id, answer: { accepted: true } });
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
      this.notify({ type: 'scrape', id });
    });
  }

  private finish(id: number, failure: string | undefined): void {
    const scrape = this.waiting.get(id);
    this.waiting.delete(id);
    if (failure === undefined) scrape?.resolve(scrape.families);
    else scrape?.reject(new Error(failure));
  }
}
