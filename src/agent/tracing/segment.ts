import { clockOrigin, monotonicNow } from '../base/clock';
import { randomId, SpanIds } from '../base/ids';
import type { EndpointNames } from '../naming/endpoints';
import type { DestinationNames } from '../naming/messaging';
import type { CallerWatcher, FindingKind } from './findings';
import type { RemoteParent } from './remote-parent';
import type { Span, SpanSettings } from './span';
import type { Trace } from './trace';

/** What the spans of a segment need of the tracer. */
export interface SegmentOwner {
  readonly settings: SpanSettings;
  readonly endpoints: EndpointNames;
  readonly destinations: DestinationNames;
  finishSpan(span: Span): void;
}

const NO_SPANS: Span[] = [];

function nearestKept(span: Span): Span {
  const { localParent, segment, number } = span;
  return localParent && segment.droppedNumbers?.has(number) ? nearestKept(localParent) : span;
}

/** The spans of one piece of work in this process. It is reported when the last open one ends. */
export class Segment {
  readonly id = randomId();
  /** The recorded spans in order of start, span 0 first. Emptied once the segment is reported. */
  spans: Span[] = [];
  /** Gives the segment its endpoint name; outlives `spans`. In a continuation it is that of the origin. */
  first!: Span;
  /** Spans were left out because of the limit. */
  sizeLimited = false;
  openSpans = 0;
  finished = false;
  /** Recorded although its trace is not sampled. Whether it is reported is decided when it finishes. */
  tentative = false;
  /** Of a tentative segment. They count as dropped only if it is kept. */
  spansOverLimit = 0;
  hasFinding = false;
  /** One bit for each kind of finding that has been noted. */
  notedKinds = 0;
  uncountedFindings: FindingKind[] | undefined = undefined;
  /** Has the calls that have ended, while the first span is open. */
  repeats: CallerWatcher | undefined = undefined;
  /** The long segment that this one continues. A continuation holds any number of spans with a `localParent`. */
  origin: Segment | undefined = undefined;
  /** Of an origin: where its new spans go for now. That one does not finish until it is replaced. */
  continuation: Segment | undefined = undefined;
  /** Numbers of the spans that a hook dropped. */
  droppedNumbers: Set<number> | undefined = undefined;
  /** Neighbours in the tracer's list of open segments. */
  older: Segment | undefined = undefined;
  newer: Segment | undefined = undefined;
  /** On the monotonic clock. */
  readonly openedAt = monotonicNow();
  private readonly clockOrigin = clockOrigin(this.openedAt);
  private ids: SpanIds | undefined = undefined;

  constructor(
    readonly owner: SegmentOwner,
    public trace: Trace,
    /** The caller in another process. */
    readonly remoteParent: RemoteParent | undefined,
  ) {}

  get spanIds(): SpanIds {
    return (this.ids ??= new SpanIds(this.id));
  }

  /** The span of another segment in this process that started this piece of work. */
  get localParent(): Span | undefined {
    return this.first.localParent;
  }

  get startTime(): number {
    return this.clockOrigin + this.openedAt;
  }

  now(): number {
    return this.clockOrigin + monotonicNow();
  }

  /** For a span that a hook turned down. It keeps the way to its parent, for its children in other segments. */
  drop(span: Span): void {
    (this.droppedNumbers ??= new Set()).add(span.number);
    if (span.parentNumber >= 0) span.localParent = this.spans[span.parentNumber];
  }

  /** Leaves out the dropped spans, and hangs their children on the nearest span that stays. */
  removeDropped(): void {
    const { spans, droppedNumbers: dropped } = this;
    if (this.origin) for (const span of spans) span.localParent &&= nearestKept(span.localParent);
    if (!dropped) return;
    for (const span of spans) {
      if (!dropped.has(span.parentNumber)) continue;
      const parent = spans[span.parentNumber]!;
      span.parentNumber = parent.parentNumber;
      if (span.parentNumber < 0) span.localParent = parent.localParent;
    }
    this.spans = dropped.has(0) && !this.origin ? [] : spans.filter((span) => !dropped.has(span.number));
  }

  /** A timer can hold a context for ever; it must not hold every span and every earlier segment with it. */
  release(): void {
    if (this.origin) for (const span of this.spans) span.localParent = undefined;
    else this.first.localParent = undefined;
    this.spans = NO_SPANS;
  }
}
