import { monotonicNow } from './clock';
import { faults } from './counts';
import { log, messageOf } from './log';

const FAULT_WINDOW_MS = 60_000;
const FAULTS_BEFORE_OFF = 20;

/** Keeps the faults of one part of the agent away from the application, and counts them. */
export class Guard {
  constructor(readonly part: string) {}

  /** Gives what `work` returns, or `undefined` if it throws. */
  run<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      this.fault(error);
      return undefined;
    }
  }

  /** For hot paths, which have their own `try` to save a closure. */
  fault(error: unknown): void {
    faults.set(this.part, (faults.get(this.part) ?? 0) + 1);
    this.tell(messageOf(error));
  }

  protected tell(cause: string): void {
    log.warnOnce(`fault ${this.part}`, `Fault in ${this.part}; the application is not affected: ${cause}`);
  }
}

/** A guard that turns its plugin off for a while when it keeps failing. */
export class PluginGuard extends Guard {
  /** 0 while the plugin is on. A time and no timer, so that nothing is left running. */
  private offUntil = 0;
  private windowStart = 0;
  private faultsInWindow = 0;

  get enabled(): boolean {
    if (this.offUntil === 0) return true;
    if (monotonicNow() < this.offUntil) return false;
    this.offUntil = 0;
    log.debug(`Trying the ${this.part} plugin again`);
    return true;
  }

  /** A plugin that is turned off from outside stays off. */
  set enabled(on: boolean) {
    this.offUntil = on ? 0 : Infinity;
  }

  protected override tell(cause: string): void {
    log.debug(`Fault in the ${this.part} plugin: ${cause}`);
    if (!this.enabled) return;
    const now = monotonicNow();
    if (now - this.windowStart > FAULT_WINDOW_MS) {
      this.windowStart = now;
      this.faultsInWindow = 0;
    }
    if (++this.faultsInWindow < FAULTS_BEFORE_OFF) return;
    this.offUntil = now + FAULT_WINDOW_MS;
    log.warnOnce(
      `off ${this.part}`,
      `The ${this.part} plugin keeps failing. It is now off, and is tried again each minute. The last cause: ${cause}`,
    );
  }
}

export const coreGuard = new Guard('the tracer');
