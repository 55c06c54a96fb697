import { monotonicNow } from '../agent/base/clock';

const FIRST_REST_MS = 5000;
const MAX_REST_MS = 300_000;

/**
 * When to ask again for a service that the backend says it lacks. One such answer may come from a proxy during a
 * rollout, so the next try is as usual. From the second in a row, ever longer rests follow.
 */
export class Refusals {
  private inARow = 0;
  private restsUntil = 0;

  get isFirst(): boolean {
    return this.inARow === 1;
  }

  get isResting(): boolean {
    return monotonicNow() < this.restsUntil;
  }

  /** Gives the length of the rest. */
  add(): number {
    const ms = ++this.inARow === 1 ? 0 : Math.min(FIRST_REST_MS * 2 ** (this.inARow - 2), MAX_REST_MS);
    this.restsUntil = monotonicNow() + ms;
    return ms;
  }

  clear(): void {
    this.inARow = this.restsUntil = 0;
  }
}
