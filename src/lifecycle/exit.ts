import { isMainThread } from 'node:worker_threads';
import { monotonicNow } from '../agent/base/clock';
import { Patcher } from '../agent/patching/patcher';
import { recordUncaught } from './crash';
import { SignalWatcher } from './signals';

/** How the process ends. */
export interface Ending {
  readonly code?: number;
  readonly signal?: string;
  readonly crash?: { readonly error: unknown; readonly origin: string };
}

export interface ExitActions {
  /** Ends the open spans, and queues the last words. */
  ending(how: Ending): void;
  /** Blocks until what has finished is delivered, or the time is up. */
  deliver(timeoutMs: number): void;
}

/** Ending the background thread takes a moment too. */
const SHARE_FOR_DELIVERY = 0.9;

/** A handler of uncaught errors may tidy up before it ends the process. */
const CRASH_WINDOW_MS = 10_000;

/** The agent's listener must not be the one that sets off Node's warning about too many. */
export function allowListeners(more: number): void {
  const max = process.getMaxListeners();
  if (max > 0) process.setMaxListeners(max + more);
}

/** Gets spans out however the process ends. All the waits together stay within one time limit. */
export class ExitWatcher {
  private readonly patcher = new Patcher('exit');
  private readonly signals: SignalWatcher | undefined;
  private remainingMs: number;
  private uncaught: (Ending['crash'] & { readonly at: number }) | undefined = undefined;
  private ending = (process as { _exiting?: boolean })._exiting === true;

  constructor(
    timeoutMs: number,
    private readonly actions: ExitActions,
  ) {
    this.remainingMs = timeoutMs * SHARE_FOR_DELIVERY;
    allowListeners(1);
    // A monitor, unlike a handler, does not keep a crashed process alive. Node emits `exit` after it.
    process.on('uncaughtExceptionMonitor', this.onUncaught);
    if (timeoutMs === 0) return;
    process.prependListener('exit', this.onExit);
    if (isMainThread && !this.ending) this.signals = new SignalWatcher(this.patcher, this.onFatalSignal);
  }

  aboutToBlock(): void {
    this.signals?.aboutToBlock();
  }

  letSignalThrough(signal: number): boolean {
    return this.signals?.letThrough(signal) ?? false;
  }

  servedRequest(): void {
    this.signals?.servedRequest();
  }

  /** For spans and log lines that the application's own `exit` listeners make. */
  queued(): void {
    if (this.ending) this.deliver();
  }

  stop(): void {
    process.removeListener('uncaughtExceptionMonitor', this.onUncaught);
    process.removeListener('exit', this.onExit);
    this.signals?.stop();
    allowListeners(-1);
    this.patcher.remove();
  }

  private deliver(): void {
    const start = monotonicNow();
    if (this.remainingMs > 0) this.patcher.guard.run(() => this.actions.deliver(this.remainingMs));
    this.remainingMs -= monotonicNow() - start;
  }

  private end(how: Ending): void {
    this.patcher.guard.run(() => this.actions.ending(how));
    this.ending = true;
    this.deliver();
  }

  private readonly onFatalSignal = (signal: string): void => this.end({ signal });

  private readonly onExit = (given: unknown): void => {
    // A signal that came during the last synchronous work would have ended the process before this.
    this.signals?.stop();
    const { uncaught } = this;
    const code = Number(given) || 0;
    const crashed = code !== 0 && uncaught && monotonicNow() - uncaught.at < CRASH_WINDOW_MS;
    this.end({ code, crash: crashed ? uncaught : undefined });
  };

  private readonly onUncaught = (error: unknown, origin: string): void => {
    this.uncaught = { error, origin, at: monotonicNow() };
    this.patcher.guard.run(() => recordUncaught(error, origin));
  };
}
