import type { BackendCounts } from '../agent/base/counts';
import { log } from '../agent/base/log';
import type { Queue } from './queue';
import { BACKEND_TITLES, countOf, QUEUES } from './queue-kinds';

/** Every queue of this thread, and the flushes that wait for them. */
export class Queues {
  readonly all: Queue<unknown>[] = [];
  /** Each pending flush, as a check that ends it once there is nothing more to wait for. */
  private readonly flushes = new Set<() => void>();
  private lossesAtLastFlush = 0;

  /** Ends with true once all that was handed over is settled, unless spans were lost since the last flush. */
  watchFlush(onEnd: (delivered: boolean) => void): { check(): void; giveUp(): void } {
    const marks = this.all.map((queue) => [queue, queue.handedOver] as const);
    const lossesBefore = this.lossesAtLastFlush;
    const isSettled = (): boolean =>
      marks.every(([queue, mark]) => queue.handedOver - queue.unsettled >= mark);
    const giveUp = (): void => {
      this.flushes.delete(check);
      this.lossesAtLastFlush = this.all
        .filter(({ name }) => QUEUES[name].signal === 'traces')
        .reduce((sum, queue) => sum + queue.lost + queue.counters.rejected, 0);
      onEnd(isSettled() && this.lossesAtLastFlush === lossesBefore);
    };
    const check = (): void => {
      if (isSettled()) giveUp();
    };
    this.flushes.add(check);
    return { check, giveUp };
  }

  get hasUnsettled(): boolean {
    return this.all.some((queue) => queue.unsettled > 0);
  }

  checkFlushes(): void {
    for (const check of this.flushes) check();
  }

  counts(): BackendCounts[] {
    return this.all.map((queue) => queue.counts());
  }

  warnOfUndelivered(): void {
    for (const queue of this.all) {
      const { queued } = queue.counts();
      if (queued === 0) continue;
      const verb = queued === 1 ? 'was' : 'were';
      const text = `${countOf(queue.name, queued)} ${verb} not delivered to ${BACKEND_TITLES[queue.name]}.`;
      log.warnRarely(text, text);
    }
  }
}
