/**
 * The main thread's side of finding what blocks the event loop. While the loop has work, a timer beats in shared
 * memory. When a beat is missed, the watchdog interrupts this thread with probes, which note what is running. They
 * leave their notes right here, so a span that ends in the blocking turn itself already finds them.
 */
import { performance } from 'node:perf_hooks';
import { monotonicNow } from '../../agent/base/clock';
import { activeContext, spanOf } from '../../agent/base/context';
import { Guard } from '../../agent/base/guard';
import { startTimer, stopTimer } from '../../agent/base/timers';
import { Kind } from '../../agent/naming/call';
import { Span } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';
import { allowListeners } from '../../lifecycle/exit';
import { Block, type Sample } from './block';
import { GcTime } from './gc-time';
import { Figure, periodOf, PROBE_KEY, processNow, SharedState, Slot } from './shared-state';
import { createStackReader } from './stack';
import { Verdicts } from './verdicts';
import { currentCallback, wakeUpHook } from './wake-up';

export interface BlockedLoopHost {
  /** Starts the watchdog, or has it look again. False if there is no thread for it. */
  watch(memory: SharedArrayBuffer): boolean;
  /** Stops catching a signal that only the agent catches, and says whether it did. It is called in an interrupt. */
  releaseSignal(signal: number): boolean;
}

const guard = new Guard('the search for blocking code');
const MAX_WAIT_FOR_SESSION_MS = 500;

function activeSpan(): Span | undefined {
  const span = spanOf(activeContext());
  return span instanceof Span ? span : undefined;
}

export class BlockedLoop {
  private readonly shared = new SharedState();
  private readonly periodMs: number;
  private readonly verdicts: Verdicts;
  private readonly readStack = createStackReader();
  private readonly gc = new GcTime();
  private readonly wakeUp = wakeUpHook(() => this.wake());
  private timer: NodeJS.Timeout | undefined = undefined;
  private beatAt = 0;
  private idleMsAtBeat = 0;
  /** In epoch time, for comparing with the end of a span. */
  private nextBeatByRequest = 0;
  /** The callback that the last probe found, and those before it that may have been long enough. */
  private block: Block | undefined = undefined;
  private readonly ended: { block: Block; end: number }[] = [];
  /** The watchdog's totals at the last probe since the beat. */
  private seen = { watched: 0, ran: 0, slept: 0 };
  private judgedUntil = 0;
  /** A probe can come between any two statements, so it stays out while this state is being changed. */
  private changing = false;
  private stopped = false;

  constructor(
    tracer: Tracer,
    private readonly thresholdMs: number,
    private readonly host: BlockedLoopHost,
  ) {
    this.periodMs = periodOf(thresholdMs);
    this.verdicts = new Verdicts(tracer, thresholdMs);
    Object.defineProperty(globalThis, Symbol.for(PROBE_KEY), { value: this.probe, configurable: true });
    allowListeners(1);
    process.prependListener('exit', this.stop);
    this.shared.set(Slot.PARKED, 1);
    this.wake();
  }

  /** For every span, while it can still be changed. */
  spanEnded(span: Span): void {
    if (this.block || this.verdicts.waiters.backlog) this.change(() => this.judgeAt(span));
    // A turn of the loop that answers one request after another needs no probes, however long it is.
    if (span.kind === Kind.SERVER && span.endTime > this.nextBeatByRequest && this.timer) {
      this.nextBeatByRequest = span.endTime + this.periodMs;
      if (monotonicNow() > this.beatAt + this.periodMs) this.change(() => this.beat());
    }
  }

  /** Node announces that it waits for a debugger if the process ends while the watchdog has a session. */
  readonly stop = (): void => {
    if (this.stopped) return;
    this.stopped = true;
    guard.run(() => {
      this.shared.set(Slot.CLOSED, 1);
      Atomics.wait(this.shared.slots, Slot.CONNECTED, 1, MAX_WAIT_FOR_SESSION_MS);
      this.change(() => this.judgeAll());
      this.wakeUp.disable();
      stopTimer(this.timer);
      this.timer = undefined;
      this.gc.stop();
      process.removeListener('exit', this.stop);
      allowListeners(-1);
      Reflect.deleteProperty(globalThis, Symbol.for(PROBE_KEY));
    });
  };

  private change(work: () => void): void {
    if (this.changing) return;
    this.changing = true;
    guard.run(work);
    this.changing = false;
  }

  private wake(): void {
    this.change(() => this.beat());
    this.timer = startTimer(this.tick, this.periodMs);
    this.shared.set(Slot.RESTING, 0);
    const isParked = Atomics.exchange(this.shared.slots, Slot.PARKED, 0) === 1;
    if (isParked && !this.host.watch(this.shared.memory)) this.stop();
  }

  private readonly tick = (): void => {
    const idleMs = performance.nodeTiming.idleTime - this.idleMsAtBeat;
    const wasBusy = idleMs < (monotonicNow() - this.beatAt) / 2;
    this.change(() => this.beat());
    if (this.stopped) return;
    this.timer = wasBusy ? startTimer(this.tick, this.periodMs) : undefined;
    if (wasBusy) return;
    this.shared.set(Slot.RESTING, 1);
    this.change(() => this.gc.stop());
    this.wakeUp.enable();
  };

  private beat(): void {
    if (this.block) this.judgeAll();
    this.gc.lap();
    this.seen = { watched: 0, ran: 0, slept: 0 };
    this.beatAt = monotonicNow();
    this.idleMsAtBeat = performance.nodeTiming.idleTime;
    this.shared.figures[Figure.BEAT_AT] = processNow();
    Atomics.add(this.shared.slots, Slot.BEAT, 1);
  }

  private judgeAt(span: Span): void {
    const { block, verdicts } = this;
    verdicts.ending = span;
    verdicts.waiters.markIfArrived(span);
    this.judgeEnded();
    if (block) {
      const callback = currentCallback();
      const end = callback === block.last.callback ? monotonicNow() : this.endOf(block, monotonicNow());
      // Those that waited must hear of it before they end.
      const isOver = span.segment !== block.last.span?.segment && !block.goesOnIn(callback, activeSpan());
      const holder = verdicts.isHeldBy(block, span) ? span : undefined;
      if (((holder || isOver) && verdicts.judge(block, end, holder)) || isOver) {
        this.block = undefined;
        this.judgedUntil = end;
      }
    }
    verdicts.waiters.markIfArrived(span);
    verdicts.ending = undefined;
  }

  private judgeEnded(): void {
    for (const { block, end } of this.ended.splice(0)) this.verdicts.judge(block, end);
  }

  private judgeAll(): void {
    this.judgeEnded();
    const { block } = this;
    this.block = undefined;
    if (block) this.verdicts.judge(block, this.endOf(block, monotonicNow()));
  }

  /** It was over by `now`, and the next probe would have found it if it had gone on for much longer. */
  private endOf({ last }: Block, now: number): number {
    return Math.min(now, last.at + Math.max(2 * last.watched, 2 * this.periodMs));
  }

  /**
   * Runs in an interrupt, on top of whatever the thread was doing. It must run no regular expression and none of the
   * application's code, and change nothing but its own notes.
   */
  private readonly probe = (): void => {
    const { shared } = this;
    try {
      if (this.changing || this.stopped || shared.get(Slot.ASKED_BEAT) !== shared.get(Slot.BEAT)) return;
      this.note(this.sample(this.readStack(this.probe)));
      const signal = shared.get(Slot.WAITING_SIGNAL);
      if (signal !== 0 && this.host.releaseSignal(signal)) shared.set(Slot.RELEASED_SIGNAL, signal);
    } catch {
      // The stack may be nearly full, and the inspector would read the error's stack.
    } finally {
      Atomics.add(shared.slots, Slot.ANSWERS, 1);
      Atomics.notify(shared.slots, Slot.ANSWERS);
    }
  };

  private sample(stack: string): Sample {
    const { figures } = this.shared;
    const before = this.seen;
    const seen = (this.seen = {
      watched: figures[Figure.WATCHED]!,
      ran: figures[Figure.RAN]!,
      slept: figures[Figure.SLEPT]!,
    });
    const at = monotonicNow();
    return {
      askedAt: at - (processNow() - figures[Figure.ASKED_AT]!),
      at,
      callback: currentCallback(),
      span: activeSpan(),
      stack,
      watched: seen.watched - before.watched,
      ran: seen.ran - before.ran,
      slept: seen.slept - before.slept,
      gc: this.gc.lap(),
    };
  }

  private note(sample: Sample): void {
    let { block } = this;
    if (block?.goesOnIn(sample.callback, sample.span)) block.add(sample);
    else {
      let start = this.beatAt + performance.nodeTiming.idleTime - this.idleMsAtBeat;
      if (block) {
        start = (block.last.at + sample.askedAt) / 2;
        if (start - block.start >= this.thresholdMs) this.ended.push({ block, end: start });
      }
      block = this.block = new Block(Math.max(start, this.judgedUntil), sample, this.periodMs);
    }
    const { culprit } = block;
    const trace = culprit.span?.segment.trace;
    const durationMs = sample.at - block.start;
    this.shared.text = `${trace?.id ?? ''}\n${trace?.w3cId ?? ''}\n${culprit.stack}`;
    this.shared.figures[Figure.HELD] = block.heldOf(durationMs);
    this.shared.figures[Figure.BLOCK_START] = processNow() - durationMs;
  }
}
