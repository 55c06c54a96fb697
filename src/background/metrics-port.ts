import { messageOf } from '../agent/base/log';
import { startTimer } from '../agent/base/timers';
import type { Family } from '../metrics/family';
import { inPieces } from '../metrics/pieces';
import type { Port } from '../metrics/port';
import { metricsGuard, yieldToEventLoop } from '../metrics/support';
import type { WorkerRequest } from './messages';

interface WorkerAccess {
  post(request: WorkerRequest): void;
  /** Resolves when the worker has carried the request out. */
  ask(request: (id: number) => WorkerRequest): Promise<unknown>;
}

/**
 * The /metrics port, which the worker serves. A second HTTP server in the application's thread would show V8 requests
 * of another shape, and the application's own would be slower from then on.
 */
export class RemotePort implements Port {
  private opening: WorkerRequest | undefined = undefined;

  constructor(
    private readonly worker: WorkerAccess,
    private readonly collect: () => Promise<Family[]>,
  ) {}

  open(port: number, choices = 1): void {
    this.opening = { type: 'openPort', port, choices };
    // The application's own start comes first.
    startTimer(() => this.repeatRequest(), 1);
  }

  async close(): Promise<void> {
    if (!this.opening) return;
    this.opening = undefined;
    await this.worker.ask((id) => ({ type: 'closePort', id }));
  }

  repeatRequest(): void {
    if (this.opening) this.worker.post(this.opening);
  }

  /** Gives the worker the metrics for one scrape. Never rejects. */
  async answer(id: number): Promise<void> {
    const failure = await this.handOver(id).catch(messageOf);
    metricsGuard.run(() => this.worker.post({ type: 'collected', id, failure }));
  }

  private async handOver(id: number): Promise<undefined> {
    for (const pieces of inPieces(await this.collect())) {
      this.worker.post({ type: 'metrics', id, pieces });
      await yieldToEventLoop();
    }
  }
}
