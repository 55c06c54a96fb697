import type { Span } from '../../agent/tracing/span';
import { topFrameOf } from './stack';

/** What one probe saw. The amounts are milliseconds since the probe before it. */
export interface Sample {
  readonly askedAt: number;
  readonly at: number;
  readonly callback: number;
  readonly span: Span | undefined;
  readonly stack: string;
  readonly watched: number;
  readonly ran: number;
  readonly slept: number;
  readonly gc: number;
}

/** A place in the code, with the time that the probes give it. */
interface Suspect {
  sample: Sample;
  ms: number;
}

const MAX_SUSPECTS = 100;
/** Before the first probe and after the last, nobody looks at what the thread does. */
const UNWATCHED_PERIODS = 3;

/** One callback that probes have found running. This is built inside interrupts: no regular expression may run here. */
export class Block {
  last: Sample;
  gcMs = 0;
  private heldMs = 0;
  private watchedMs = 0;
  private readonly suspects = new Map<string, Suspect>();

  constructor(
    public start: number,
    first: Sample,
    private readonly periodMs: number,
  ) {
    this.last = first;
    this.add(first);
  }

  /** Promises' continuations have no ids, so those of one piece of work count as one callback. */
  goesOnIn(callback: number, span: Span | undefined): boolean {
    return callback === this.last.callback && (callback !== 0 || span?.segment === this.last.span?.segment);
  }

  add(sample: Sample): void {
    const held = sample.ran + (this.isPaused(sample) ? 0 : sample.slept);
    this.last = sample;
    this.heldMs += held;
    this.watchedMs += sample.watched;
    this.gcMs += sample.gc;
    const place = topFrameOf(sample.stack);
    const ms = Math.max(held - sample.gc, 0);
    const known = this.suspects.get(place);
    if (known) {
      known.ms += ms;
      known.sample = sample;
    } else if (this.suspects.size < MAX_SUSPECTS) this.suspects.set(place, { sample, ms });
  }

  /** The sample of the place that took the most time. */
  get culprit(): Sample {
    let most: Suspect | undefined;
    for (const suspect of this.suspects.values()) if (!most || suspect.ms >= most.ms) most = suspect;
    return most!.sample;
  }

  /** How much of `durationMs` was the code's doing, and not that of a stopped, starved or paused process. */
  heldOf(durationMs: number): number {
    if (this.watchedMs === 0) return 0;
    const unwatched = Math.min(durationMs - this.watchedMs, UNWATCHED_PERIODS * this.periodMs);
    return (this.watchedMs + unwatched) * Math.min(this.heldMs / this.watchedMs, 1);
  }

  /** Native code cannot be interrupted, so the probe waited for its end. */
  cameLate(sample: Sample): boolean {
    return (
      sample.at - sample.askedAt - sample.gc > this.periodMs && sample.ran + sample.slept > this.periodMs
    );
  }

  /** A thread that sleeps in the application's code and yet answers at once is in a debugger. */
  private isPaused(sample: Sample): boolean {
    const top = topFrameOf(sample.stack);
    return !this.cameLate(sample) && !top.includes('Atomics.wait') && !top.includes('node:');
  }
}
