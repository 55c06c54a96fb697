import { constants } from 'node:os';
import { afterThisTurn, detached } from '../agent/base/timers';
import type { Patcher } from '../agent/patching/patcher';
import { announceHandle, canHearSignals, closeHandle, openHandle } from './signal-handle';
import { findSignalPipes, isWaiting, type SignalPipe } from './signal-pipe';

const WATCHED: NodeJS.Signals[] = ['SIGTERM', 'SIGINT'];
/** Those that end a process which has no listener, and that applications send themselves to do so. */
const FATAL = [...WATCHED, 'SIGHUP', 'SIGQUIT', 'SIGUSR2', 'SIGKILL'] as NodeJS.Signals[];

const emitter: NodeJS.EventEmitter = process;
const kill = process.kill.bind(process);

/** Process 1 of a container ignores a signal that it has no listener for. */
const isFatal = (signal: NodeJS.Signals): boolean => process.pid !== 1 && process.listenerCount(signal) === 0;

/**
 * Delivers before a signal ends the process, and leaves the ending as it would have been. It holds a signal only while
 * the application has no listener for it: a handler ends the process by an exit or a signal, and both are seen.
 */
export class SignalWatcher {
  private readonly held = new Set<NodeJS.Signals>();
  private readonly pipes: SignalPipe[];
  /** Where a waiting signal cannot be seen, a script could end without acting on it. So there only servers hold any. */
  private mayHold: boolean;
  private stopped = false;

  constructor(
    private readonly patcher: Patcher,
    private readonly dying: (signal: NodeJS.Signals) => void,
  ) {
    this.pipes = patcher.guard.run(findSignalPipes) ?? [];
    this.mayHold = this.pipes.length > 0;
    // Ahead of Node's own, which then opens a handle for the application.
    emitter.prependListener('newListener', this.onNewListener);
    emitter.on('removeListener', this.onRemoveListener);
    WATCHED.forEach(this.hold);
    // The usual end of a graceful shutdown: remove the handler, and send the signal again.
    patcher.intercept(process, 'kill', (_process, [pid, given]) => {
      const asked = given || 'SIGTERM';
      const signal = given !== 0 && FATAL.find((name) => name === asked || constants.signals[name] === asked);
      if (signal && Number(pid) === process.pid && isFatal(signal)) this.standAside(signal);
    });
  }

  servedRequest(): void {
    if (this.mayHold) return;
    this.mayHold = true;
    WATCHED.forEach(this.hold);
  }

  /** A held signal would have to wait for the event loop, while the application went on with its next steps. */
  aboutToBlock(): void {
    for (const signal of this.held) {
      this.release(signal);
      process.nextTick(this.hold, signal);
    }
  }

  /** For a signal that waits behind a block with no end. It is called in an interrupt, so it does no more than this. */
  letThrough(number: number): boolean {
    const signal = WATCHED.find((name) => constants.signals[name] === number);
    if (!signal || !this.held.delete(signal)) return false;
    closeHandle(signal);
    return true;
  }

  /** Does not return if a signal is waiting. */
  stop(): void {
    this.stopped = true;
    emitter.removeListener('removeListener', this.onRemoveListener);
    emitter.removeListener('newListener', this.onNewListener);
    WATCHED.forEach(this.release);
  }

  private readonly hold = (signal: NodeJS.Signals): void =>
    this.patcher.guard.run(() => {
      if (this.stopped || !this.mayHold || this.held.has(signal)) return;
      if (!isFatal(signal) || !canHearSignals()) return;
      // It came for a listener that has gone since, so it ends nothing.
      if (isWaiting(signal, this.pipes)) return afterThisTurn(() => this.hold(signal));
      const onSignal = (): void => this.dieOf(signal);
      detached(() => openHandle(signal, onSignal));
      this.held.add(signal);
      announceHandle(signal, onSignal, this.onNewListener);
    });

  private readonly release = (signal: NodeJS.Signals): void =>
    this.patcher.guard.run(() => {
      if (!this.held.delete(signal)) return;
      closeHandle(signal);
      if (isWaiting(signal, this.pipes)) this.dieOf(signal);
    });

  private standAside(signal: NodeJS.Signals): void {
    // In this order, so that a second Ctrl-C ends the wait.
    if (this.held.delete(signal)) closeHandle(signal);
    this.patcher.guard.run(() => this.dying(signal));
  }

  private dieOf(signal: NodeJS.Signals): void {
    this.standAside(signal);
    kill(process.pid, signal);
  }

  private readonly onNewListener = (event: NodeJS.Signals): void => this.release(event);

  private readonly onRemoveListener = (event: NodeJS.Signals | 'newListener', listener: unknown): void => {
    if (event === 'newListener') {
      // As by `removeAllListeners()`. Without it, a handle could not be handed over.
      if (listener === this.onNewListener) this.stop();
    } else if (WATCHED.includes(event)) process.nextTick(this.hold, event);
  };
}
