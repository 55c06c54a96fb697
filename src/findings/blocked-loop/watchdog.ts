/** The background thread's side: it notices a missed beat, weighs what the main thread does, and probes it. */
import { constants } from 'node:os';
import { log, messageOf } from '../../agent/base/log';
import { startTimer } from '../../agent/base/timers';
import { findSignalPipes, isWaiting, type SignalPipe } from '../../lifecycle/signal-pipe';
import { interruptMainThread } from './interrupt';
import type { LastingBlock } from './lasting';
import { Figure, periodOf, processNow, SharedState, Slot } from './shared-state';
import { mainThreadTime, type ThreadTime } from './thread-time';

const PROBES_AT_ONCE = 200;
const PROBES_A_SECOND = 20;
/** The longer a block, the less often it is probed. */
const PROBE_AFTER_SHARE = 0.1;
const MAX_MS_BETWEEN_PROBES = 500;
/** A block of this length may never end. */
const LASTING_MS = 5000;
/** For its report to leave before a signal ends the process. */
const SENDING_MS = 500;
/** A longer gap between two looks means that this thread stood still too. */
const MAX_PERIODS_ASLEEP = 4;

/** The time since a beat that was not followed by another. */
interface Stall {
  readonly beat: number;
  readonly since: number;
  time: ThreadTime;
  askedAt: number;
  /** The time that the main thread had run or slept by then. */
  heldWhenAsked: number;
  /** When a block was last reported as lasting. */
  reportedAt: number;
}

export class Watchdog {
  private readonly shared: SharedState;
  private readonly periodMs: number;
  private stall: Stall | undefined = undefined;
  private asked = 0;
  private allowance = PROBES_AT_ONCE;
  private allowanceAt = processNow();
  private pipes: SignalPipe[] | undefined = undefined;

  constructor(
    memory: SharedArrayBuffer,
    private readonly thresholdMs: number,
    private readonly report: (block: LastingBlock) => void,
  ) {
    this.shared = new SharedState(memory);
    this.periodMs = periodOf(thresholdMs);
  }

  /** How long the event loop has not moved. */
  get stalledMs(): number {
    return this.stall?.beat === this.shared.get(Slot.BEAT) ? processNow() - this.stall.since : 0;
  }

  /** Goes on by itself until the event loop is idle. */
  readonly look = (): void => {
    const { shared, periodMs } = this;
    const beat = shared.get(Slot.BEAT);
    const since = shared.figures[Figure.BEAT_AT]!;
    this.passOnReleasedSignal();
    if (this.stall?.beat !== beat) this.stall = undefined;
    if (shared.get(Slot.CLOSED) === 1 || this.parks()) return;
    const dueInMs = since + 2 * periodMs - processNow();
    startTimer(this.look, dueInMs >= 1 ? dueInMs : periodMs);
    if (dueInMs >= 1) return;
    try {
      if (this.stall) this.weigh(this.stall);
      this.follow(this.stall ?? this.beginStall(beat, since));
    } catch (error) {
      shared.set(Slot.CLOSED, 1);
      log.info(`Not looking for code that blocks the event loop: ${messageOf(error)}`);
    }
  };

  private parks(): boolean {
    const { shared } = this;
    if (shared.get(Slot.RESTING) === 0) return false;
    shared.set(Slot.PARKED, 1);
    // If the loop has woken just now, whoever clears the mark goes on.
    return shared.get(Slot.RESTING) === 1 || Atomics.exchange(shared.slots, Slot.PARKED, 0) === 0;
  }

  private beginStall(beat: number, since: number): Stall {
    this.shared.figures.fill(0, Figure.WATCHED);
    this.shared.set(Slot.TEXT_LENGTH, 0);
    this.shared.set(Slot.WAITING_SIGNAL, 0);
    return (this.stall = {
      beat,
      since,
      time: mainThreadTime(),
      askedAt: 0,
      heldWhenAsked: 0,
      reportedAt: 0,
    });
  }

  private follow(stall: Stall): void {
    const { shared } = this;
    const { figures } = shared;
    const now = processNow();
    const held = figures[Figure.RAN]! + figures[Figure.SLEPT]!;
    const isAnswered = shared.get(Slot.ANSWERS) >= this.asked;
    const inNativeCodeMs = isAnswered ? 0 : held - stall.heldWhenAsked;
    if (figures[Figure.HELD]! + inNativeCodeMs >= Math.max(LASTING_MS, this.thresholdMs))
      this.lasts(stall, now);

    const pauseMs = Math.min((now - stall.since) * PROBE_AFTER_SHARE, MAX_MS_BETWEEN_PROBES);
    if (!isAnswered || now - stall.askedAt < pauseMs || !this.mayProbe(now)) return;
    stall.askedAt = now;
    stall.heldWhenAsked = held;
    this.asked = shared.get(Slot.ANSWERS) + 1;
    interruptMainThread(shared, stall.beat);
  }

  private weigh(stall: Stall): void {
    const { figures } = this.shared;
    const before = stall.time;
    const time = (stall.time = mainThreadTime());
    const watched = time.at - before.at;
    const ran = Math.min(time.ran - before.ran, watched);
    const rest = Math.max(watched - ran - (time.queued - before.queued), 0);
    const slept = time.isAsleep && rest < MAX_PERIODS_ASLEEP * this.periodMs ? rest : 0;
    figures[Figure.WATCHED]! += watched;
    figures[Figure.RAN]! += ran;
    figures[Figure.SLEPT]! += slept;
  }

  private mayProbe(now: number): boolean {
    const earned = ((now - this.allowanceAt) / 1000) * PROBES_A_SECOND;
    this.allowance = Math.min(this.allowance + earned, PROBES_AT_ONCE);
    this.allowanceAt = now;
    if (this.allowance < 1) return false;
    this.allowance--;
    return true;
  }

  private lasts(stall: Stall, now: number): void {
    const start = this.shared.figures[Figure.BLOCK_START] || stall.since;
    if (start > stall.reportedAt) {
      stall.reportedAt = now;
      const [traceId, w3cId, ...frames] = this.shared.text.split('\n');
      this.report({ durationMs: now - start, traceId, w3cId, stack: frames.join('\n') });
    } else if (now - stall.reportedAt > SENDING_MS) this.noticeSignal();
  }

  /** A signal that the agent catches for delivery's sake would wait for the event loop for ever. */
  private noticeSignal(): void {
    const pipes = (this.pipes ??= findSignalPipes());
    const waiting = (['SIGTERM', 'SIGINT'] as const).filter((signal) => isWaiting(signal, pipes));
    // The application may have a handler for one of the two.
    const signal = waiting[this.asked % waiting.length];
    if (signal) this.shared.set(Slot.WAITING_SIGNAL, constants.signals[signal]);
  }

  private passOnReleasedSignal(): void {
    const signal = Atomics.exchange(this.shared.slots, Slot.RELEASED_SIGNAL, 0);
    if (signal !== 0) process.kill(process.pid, signal);
  }
}
