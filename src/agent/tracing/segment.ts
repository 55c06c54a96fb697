import { monotonicNow } from '../base/clock';
import { randomId, SpanIds } from '../base/ids';
import type { EndpointNames } from '../naming/endpoints';
import type { DestinationNames } from '../naming/messaging';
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

/** The spans of one piece of work in this process. It is reported when the last open one ends. */
export class Segment {
  readonly id = randomId();
  /** The recorded spans in order of start, span 0 first. Emptied once the segment is reported. */
  spans: Span[] = [];
  /** Gives the segment its endpoint name; outlives `spans`. */
  first!: Span;
  /** Spans were left out because of the limit. */
  sizeLimited = false;
  openSpans = 0;
  finished = false;
  /** Numbers of the spans that a hook dropped. */
  droppedNumbers: Set<number> | undefined = undefined;
  /** Neighbours in the tracer's list of open segments. */
  older: Segment | undefined = undefined;
  newer: Segment | undefined = undefined;
  private ids: SpanIds | undefined = undefined;

  constructor(
    readonly owner: SegmentOwner,
    readonly trace: Trace,
    /** The caller in another process. */
    readonly remoteParent: RemoteParent | undefined,
    /** The span of another segment in this process that it continues, by a cross-thread reference. */
    public localParent: Span | undefined,
    private readonly clockOrigin: number,
    /** On the monotonic clock. */
    readonly openedAt: number,
  ) {}

  get spanIds(): SpanIds {
    return (this.ids ??= new SpanIds(this.id));
  }

  get startTime(): number {
    return this.clockOrigin + this.openedAt;
  }

  now(): number {
    return this.clockOrigin + monotonicNow();
  }

  /** Leaves out the dropped spans, and hangs their children on the nearest span that stays. */
  removeDropped(): void {
    const { spans, droppedNumbers: dropped } = this;
    if (!dropped) return;
    for (const span of spans) {
      if (dropped.has(span.parentNumber)) span.parentNumber = spans[span.parentNumber]!.parentNumber;
    }
    // SkyWalking cannot store a segment without its span 0.
    this.spans = dropped.has(0) ? [] : spans.filter((span) => !dropped.has(span.number));
  }

  /** A timer can hold a context for ever; it must not hold every span and every earlier segment with it. */
  release(): void {
    this.spans = NO_SPANS;
    this.localParent = undefined;
  }
}
