import { startTimer, stopTimer } from '../agent/base/timers';

const FIRST_BACK_OFF_MS = 200;
const MAX_BACK_OFF_MS = 10_000;

/** The wait after so many failures in a row. There is none until each address has had its turn. */
export function backOffMs(failures: number, addressCount: number): number {
  if (failures % addressCount !== 0) return 0;
  const ceiling = Math.min(FIRST_BACK_OFF_MS * 2 ** (failures / addressCount - 1), MAX_BACK_OFF_MS);
  return ceiling * (0.5 + Math.random() / 2);
}

/** A wait that can be cut short. */
export class Pause {
  private timer: NodeJS.Timeout | undefined = undefined;
  private resume: (() => void) | undefined = undefined;

  wait(ms: number): Promise<void> {
    return new Promise((resolve) => {
      this.resume = resolve;
      this.timer = startTimer(resolve, ms);
    });
  }

  cutShort(): void {
    stopTimer(this.timer);
    this.resume?.();
  }
}
