import { messageOf } from '../agent/log';
import { startTimer } from '../agent/timers';
import type { Family } from '../metrics/family';
import { inPieces } from '../metrics/pieces';
import type { Port } from '../metrics/port';
import { metricsGuard, yieldToEventLoop } from '../metrics/support';
import type { Order } from './messages';

interface SenderAccess {
  post(order: Order): void;
  /** Resolves when the sender has carried the order out. */
  ask(order: (id: number) => Order): Promise<unknown>;
}

/**
 * The /metrics port, which the sender serves. A second HTTP server in the application's thread would show V8 requests
 * of another shape, and the application's own would be slower from then on.
 */
export class RemotePort implements Port {
  private opening: Order | undefined = undefined;

  constructor(
    private readonly sender: SenderAccess,
    private readonly collect: () => Promise<Family[]>,
  ) {}

  open(port: number, choices = 1): void {
    this.opening = { type: 'openPort', port, choices };
    // The application's own start comes first.
    startTimer(() => this.repeatOrder(), 1);
  }

  async close(): Promise<void> {
    if (!this.opening) return;
    this.opening = undefined;
    await this.sender.ask((id) => ({ type: 'closePort', id }));
  }

  repeatOrder(): void {
    if (this.opening) this.sender.post(this.opening);
  }

  /** Gives the sender the metrics for one scrape. Never rejects. */
  async answer(id: number): Promise<void> {
    const failure = await this.handOver(id).catch(messageOf);
    metricsGuard.run(() => this.sender.post({ type: 'collected', id, failure }));
  }

  private async handOver(id: number): Promise<undefined> {
    for (const pieces of inPieces(await this.collect())) {
      this.sender.post({ type: 'metrics', id, pieces });
      await yieldToEventLoop();
    }
  }
}
