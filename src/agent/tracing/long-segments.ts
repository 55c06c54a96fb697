/**
 * Delivery for a job or stream that stays open. OTLP takes an ended span at any time. SkyWalking takes whole segments,
 * and a callee may already refer to a span by its segment, so there the later spans start in further segments.
 */
import { monotonicNow } from '../base/clock';
import { startTimer } from '../base/timers';
import type { OpenSegments } from './open-segments';
import type { Segment } from './segment';
import type { Span } from './span';
import { hasSpanHooks } from './span-hooks';

/** A segment of this age takes no more spans. */
const LONG_MS = 3000;
/** A segment that fills up sooner is a runaway, which the limit on spans is there to cut. */
const RUNAWAY_MS = 1000;
const SHORTEST_WAIT_MS = 500;
const LONGEST_CONTINUATION_MS = 30_000;

interface Host {
  readonly settings: { readonly flushInterval: number; readonly maxSpansPerSegment: number };
  readonly openSegments: OpenSegments;
  open(origin: Segment): Segment;
  finish(segment: Segment): void;
  sendEarly(spans: Span[]): void;
}

/** SkyWalking shows 200 segments of a trace, so they get longer as the job goes on. */
function isDue({ origin, openedAt }: Segment, now: number): boolean {
  const lifetime = Math.max(RUNAWAY_MS, (openedAt - origin!.openedAt) / 10);
  return now - openedAt >= Math.min(lifetime, LONGEST_CONTINUATION_MS);
}

export class LongSegments {
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly host: Host) {}

  /** Where a new child of a span in `segment` goes, at the age that the segment has now. */
  placeFor(segment: Segment, ageMs: number): Segment {
    const isFull = ({ spans }: Segment): boolean => spans.length >= this.host.settings.maxSpansPerSegment;
    if (ageMs < RUNAWAY_MS || !segment.trace.sampled || (ageMs < LONG_MS && !isFull(segment))) return segment;
    const origin = segment.origin ?? segment;
    if (origin.continuation && isFull(origin.continuation)) this.endContinuation(origin);
    this.watch();
    return (origin.continuation ??= this.host.open(origin));
  }

  /** The continuation takes no more outside spans, and finishes with its last open one. */
  endContinuation(origin: Segment): void {
    const { continuation } = origin;
    origin.continuation = undefined;
    if (continuation?.openSpans === 0) this.host.finish(continuation);
  }

  /** A span has ended in a segment that stays open. */
  watch(): void {
    this.timer ??= startTimer(() => this.check(), this.waitMs);
  }

  private get waitMs(): number {
    return Math.max(this.host.settings.flushInterval / 2, SHORTEST_WAIT_MS);
  }

  private check(): void {
    this.timer = undefined;
    const now = monotonicNow();
    const ended: Span[] = [];
    // A hook may still drop a span above them, or the whole segment.
    const mayLeave = !hasSpanHooks();
    for (const segment of this.host.openSegments.openedBefore(Infinity)) {
      const { origin } = segment;
      if (origin?.continuation === segment) {
        if (isDue(segment, now)) this.endContinuation(origin);
        else this.watch();
      }
      if (!mayLeave || segment.finished || segment.tentative) continue;
      const waiting = segment.spans.filter((span) => !span.isOpen && !span.sentEarly);
      if (now - segment.openedAt >= this.waitMs) for (const span of waiting) ended.push(span);
      else if (waiting.length > 0) this.watch();
    }
    for (const span of ended) span.sentEarly = true;
    if (ended.length > 0) this.host.sendEarly(ended);
  }
}
