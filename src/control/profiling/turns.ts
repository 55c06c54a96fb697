/** Which segment had the thread at each moment of a profile. */
import { createHook } from 'node:async_hooks';
import type { Context } from '@opentelemetry/api';
import { monotonicNow } from '../../agent/base/clock';
import { activeContext, spanOf, watchSwitches } from '../../agent/base/context';
import type { Segment } from '../../agent/tracing/segment';
import { Span } from '../../agent/tracing/span';
import { guard } from '../poller';

const MAX_SEGMENTS = 2000;
/** Over all segments; 8 bytes each. */
const MAX_TIMES = 1_000_000;
/** Two turns of one segment with less than this between them count as one, so a chain of promises stays small. */
const JOIN_MS = 0.05;

/** When a segment's own code ran: start, end, start, end and so on, on the monotonic clock. */
export type Turns = number[];

/** Notes which segment has the thread at each moment, by the context of every callback and promise reaction. */
export class TurnRecorder {
  private readonly followed = new Map<Segment, Turns>();
  private times = 0;
  private current: Segment | undefined = undefined;
  private since = 0;
  /** Whose turn each callback under way has interrupted. */
  private readonly interrupted: (Segment | undefined)[] = [];
  private readonly hook = createHook({
    before: () => {
      this.interrupted.push(this.current);
      this.enter(activeContext());
    },
    after: () => this.switchTo(this.interrupted.pop()),
  });

  start(): void {
    this.hook.enable();
    watchSwitches((context) => this.enter(context));
  }

  stop(): void {
    this.hook.disable();
    watchSwitches(undefined);
    this.followed.clear();
  }

  follow(segment: Segment): void {
    if (this.followed.size < MAX_SEGMENTS) this.followed.set(segment, []);
  }

  /** Stops following a segment. Gives nothing for one that was not followed all the way. */
  take(segment: Segment): Turns | undefined {
    if (segment === this.current) this.switchTo(undefined);
    const turns = this.followed.get(segment);
    this.followed.delete(segment);
    this.times -= turns?.length ?? 0;
    return turns;
  }

  private enter(context: Context): void {
    // A throw in an async hook would end the process, and a context may be the application's own object.
    try {
      const span = spanOf(context);
      this.switchTo(span instanceof Span ? (span.segment.origin ?? span.segment) : undefined);
    } catch (error) {
      guard.fault(error);
    }
  }

  private switchTo(next: Segment | undefined): void {
    const { current, since } = this;
    if (next === current) return;
    const now = monotonicNow();
    this.current = next;
    this.since = now;
    const turns = current && this.followed.get(current);
    if (!turns) return;
    if (turns.length > 0 && since - turns.at(-1)! < JOIN_MS) {
      turns[turns.length - 1] = now;
    } else if (this.times < MAX_TIMES) {
      turns.push(since, now);
      this.times += 2;
    } else {
      this.take(current);
    }
  }
}
