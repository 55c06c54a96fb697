import type { Attributes, Context } from '@opentelemetry/api';
import { monotonicNow } from '../base/clock';
import { activeContext, spanOf } from '../base/context';
import { cuts, type DropReason } from '../base/counts';
import { coreGuard } from '../base/guard';
import { randomId } from '../base/ids';
import { isEntry, Kind } from '../naming/call';
import { EndpointNames } from '../naming/endpoints';
import { DestinationNames } from '../naming/messaging';
import { withoutCredentials } from '../settings/credentials';
import type { Instance } from '../settings/identity';
import type { Settings } from '../settings/table';
import { countFindingsOf } from './findings';
import type { IgnoreLists } from './ignore';
import { isOver, isRepeating, noteLateSpan } from './late-work';
import { LongSegments } from './long-segments';
import { maskSpan } from './mask-span';
import { OpenSegments } from './open-segments';
import { isLibraryCall, OutsideCalls } from './outside-calls';
import { parentIn, type Parent } from './parent';
import { Propagator } from './propagator';
import type { RemoteParent } from './remote-parent';
import { Sampler } from './sampling';
import { Segment, type SegmentOwner } from './segment';
import { Span, Status, type Scope } from './span';
import { passesHooks } from './span-hooks';
import { Trace } from './trace';

/** Where the tracer's results go. */
export interface TracerOutput {
  /** The first span of this process has started. */
  firstSpanStarted(): void;
  /** Only for spans that will be reported, and only while something is listening. */
  spanStarted: ((span: Span, parent: Context) => void) | undefined;
  /** Every span, sampled or not. */
  spanEnded(span: Span): void;
  /** Calls the segment's `release` once it is done with it. */
  segmentFinished(segment: Segment): void;
  /** Ended spans of open segments, for the backends that need no whole segments. */
  spansEndedEarly(spans: Span[]): void;
  spansDropped(reason: DropReason, count: number): void;
}

/** Follows the recorded segments while a profiling task runs. Never throws. */
export interface SegmentWatcher {
  opened(segment: Segment): void;
  /** Only its `spans` tell whether it is reported: there are none if a hook dropped it. */
  finished(segment: Segment): void;
}

function ignoreListsOf(tracer: Tracer): IgnoreLists | undefined {
  const { ignoreSuffix, traceIgnorePath, httpIgnoreMethod } = tracer.settings;
  if (!ignoreSuffix?.length && !traceIgnorePath?.length && !httpIgnoreMethod?.length) return undefined;
  const { IgnoreLists } = require('./ignore') as typeof import('./ignore');
  return new IgnoreLists(tracer.settings, tracer.destinations);
}

/** A failed span has a type and a message, whoever failed it. */
function completeFailure(span: Span): void {
  const exception = span.events?.findLast((event) => event.name === 'exception')?.attributes;
  const type = (span.attributes['error.type'] ??= exception?.['exception.type'] ?? '_OTHER');
  span.statusMessage ||= String(exception?.['exception.message'] ?? (type === '_OTHER' ? 'Failed' : type));
}

/** Puts each span into its segment, and hands on what has finished. */
export class Tracer implements SegmentOwner {
  readonly propagator: Propagator;
  readonly endpoints: EndpointNames;
  readonly destinations: DestinationNames;
  readonly openSegments = new OpenSegments();
  readonly settings: Settings;
  readonly identity: Instance;
  // Every span leads here, so nothing that a logger or an inspector can follow may lead on to a token.
  readonly #output: TracerOutput;
  #watcher: SegmentWatcher | undefined = undefined;
  readonly outsideCalls = new OutsideCalls((segment) => this.#output.segmentFinished(segment));
  /** While this is set, segments that the sampler passes over are recorded, and it says which of them to keep. */
  rescue: ((segment: Segment) => boolean) | undefined = undefined;
  private readonly longSegments: LongSegments;
  private sampler: Sampler;
  /** A script's calls have a cap of their own, or its polls would use up that of the requests to come. */
  private scriptSampler: Sampler | undefined = undefined;
  private ignoreLists: IgnoreLists | undefined;
  private hasStartedSpan = false;

  constructor(settings: Settings, { service, instance }: Instance, output: TracerOutput) {
    this.settings = withoutCredentials(settings);
    this.identity = { service, instance };
    this.#output = output;
    this.sampler = new Sampler(settings);
    this.propagator = new Propagator(this.settings, this.identity);
    this.endpoints = new EndpointNames(settings.maxEndpoints);
    this.destinations = new DestinationNames(settings.maxEndpoints);
    this.ignoreLists = ignoreListsOf(this);
    this.longSegments = new LongSegments({
      settings: this.settings,
      openSegments: this.openSegments,
      open: (origin) => this.openContinuation(origin),
      finish: (segment) => this.finishSegment(segment),
      sendEarly: (spans) => output.spansEndedEarly(spans),
    });
  }

  watchSegments(watcher: SegmentWatcher | undefined): void {
    this.#watcher = watcher;
  }

  /** Changes settings while running. Only those that are read for each span, sampling and the ignore lists follow. */
  reconfigure(changes: Partial<Settings>): void {
    Object.assign(this.settings, changes);
    this.sampler = new Sampler(this.settings);
    this.scriptSampler = undefined;
    this.ignoreLists = ignoreListsOf(this);
  }

  /** The span takes `attributes` as its own, unchecked. Those that its maker sets next only meet the ignore lists. */
  startSpan(
    scope: Scope,
    name: string,
    kind: Kind,
    attributes: Attributes,
    context: Context,
    startTime?: number,
    comingAttributes?: Attributes,
  ): Span {
    if (!this.hasStartedSpan) {
      this.hasStartedSpan = true;
      coreGuard.run(() => this.#output.firstSpanStarted());
    }
    let parent = parentIn(context);
    const isLate = parent instanceof Span && isOver(parent);
    // A parent that the application names itself is always followed.
    const left = isLate && spanOf(activeContext()) === parent && isRepeating(parent as Span, name) && parent;
    if (left) parent = undefined;
    // An ignored span starts an unsampled segment, which all below it join.
    const ignored = this.ignoreLists?.covers(scope, name, kind, comingAttributes ?? attributes) ?? false;

    let span: Span;
    // A second Entry span would rename its segment in SkyWalking, so it gets one of its own.
    if (parent instanceof Span && !parent.segment.finished && !isEntry(kind) && !ignored) {
      const now = parent.segment.now();
      const segment = this.longSegments.placeFor(parent.segment, now - parent.segment.startTime);
      span = new Span(segment, scope, name, kind, attributes, startTime ?? now);
      if (segment === parent.segment) span.parentNumber = parent.number;
      else span.localParent = parent;
      if (kind === Kind.CLIENT) segment.first.segment.repeats?.started(span);
    } else {
      if (isEntry(kind)) this.outsideCalls.noteService();
      const segment =
        parent || ignored || !isLibraryCall(scope, kind)
          ? this.newSegment(parent, ignored)
          : this.segmentForOutsideCall(name, comingAttributes ?? attributes);
      span = segment.first = new Span(segment, scope, name, kind, attributes, startTime ?? segment.startTime);
      if (parent instanceof Span && (segment.trace.sampled || segment.tentative)) span.localParent = parent;
    }
    this.enrol(span, context);
    if (left) span.addLink({ context: left.spanContext() });
    else if (isLate) noteLateSpan(span);
    return span;
  }

  /** Called by `Span.end`, once for each span. Never throws. */
  finishSpan(span: Span): void {
    try {
      span.onEnding?.();
      if (span.status === Status.ERROR) completeFailure(span);
      this.#output.spanEnded(span);
      if (span.segment.uncountedFindings && span === span.segment.first) countFindingsOf(span);
    } catch (error) {
      coreGuard.fault(error);
    }
    if (!span.recorded) return;

    const { segment } = span;
    if (!segment.tentative) this.screen(span);
    if (--segment.openSpans > 0 || segment.origin?.continuation === segment) this.longSegments.watch();
    else this.finishSegment(segment);
  }

  /** Ends what is still open in segments past the age limit, so that they are reported. */
  cutOldSegments(): void {
    for (const segment of this.openSegments.openedBefore(monotonicNow() - this.settings.maxSegmentAge)) {
      cuts.segment_age++;
      this.cut(segment, 'age limit');
    }
  }

  /** Ends every open span, so that the finished spans beside them are reported. */
  cutAllSegments(): void {
    for (const segment of this.openSegments.openedBefore(Infinity)) this.cut(segment, 'shutdown');
    this.outsideCalls.releaseHeld();
  }

  private cut(segment: Segment, reason: string): void {
    for (const span of segment.spans.toReversed()) {
      if (!span.isOpen) continue;
      span.attributes['contrail.unfinished'] = reason;
      span.end();
    }
    if (segment.origin?.continuation === segment) this.longSegments.endContinuation(segment.origin);
  }

  /** Gives a new span its number, and records it if its segment is recorded and has room. */
  private enrol(span: Span, context: Context): void {
    const { segment } = span;
    span.skipAnalysis = segment.trace.skipAnalysis;
    if (!segment.trace.sampled && !segment.tentative) {
      // Only the first span is kept, but each call still needs an id of its own to pass on.
      span.number = segment.openSpans++;
    } else if (segment.spans.length < this.settings.maxSpansPerSegment) {
      span.recorded = true;
      span.number = segment.spans.push(span) - 1;
      segment.openSpans++;
      if (span === segment.first) {
        this.openSegments.add(segment);
        this.#watcher?.opened(segment);
      }
      if (!segment.tentative) this.#output.spanStarted?.(span, context);
    } else {
      span.number = span.parentNumber;
      segment.sizeLimited = true;
      if (segment.tentative) segment.spansOverLimit++;
      else this.countOverLimit(1);
    }
  }

  private countOverLimit(spans: number): void {
    cuts.spans_per_segment += spans;
    this.#output.spansDropped('span_limit', spans);
  }

  /** Masks an ended span, and shows it to the hooks. */
  private screen(span: Span): void {
    try {
      maskSpan(span, this.settings);
      if (!passesHooks(span, this.settings)) span.segment.drop(span);
    } catch (error) {
      // What was to be masked may not have been.
      span.attributes = {};
      span.events = span.statusMessage = undefined;
      coreGuard.fault(error);
    }
  }

  private newSegment(parent: Parent | undefined, ignored: boolean): Segment {
    if (!(parent instanceof Span)) {
      const segment = new Segment(this, this.traceFor(parent, ignored), parent);
      segment.tentative = this.rescue !== undefined && !ignored && !segment.trace.sampled;
      return segment;
    }
    const { trace, tentative } = parent.segment;
    const segment = new Segment(this, ignored ? trace.withSampling(false) : trace, undefined);
    segment.tentative = tentative && !ignored && !trace.sampled;
    return segment;
  }

  private openContinuation(origin: Segment): Segment {
    const segment = new Segment(this, origin.trace, origin.remoteParent);
    segment.origin = origin;
    segment.first = origin.first;
    this.openSegments.add(segment);
    return segment;
  }

  private segmentForOutsideCall(name: string, attributes: Attributes): Segment {
    const { outsideCalls, settings } = this;
    const id = randomId();
    const isOff = settings.callsOutsideTraces === 'none';
    const wanted =
      !isOff &&
      (outsideCalls.isService
        ? this.sampler.takesUncapped(id)
        : (this.scriptSampler ??= new Sampler(settings)).takesNew(id));
    const isBudgeted = wanted && outsideCalls.isService && settings.callsOutsideTraces === 'some';
    const isOverBudget = isBudgeted && !outsideCalls.admits(name, attributes);
    const segment = new Segment(this, new Trace(id, id, wanted && !isOverBudget, false), undefined);
    segment.tentative = isOverBudget || (!wanted && !isOff && this.rescue !== undefined);
    segment.trace.staysHere = isOverBudget || isOff;
    return segment;
  }

  private traceFor(parent: RemoteParent | undefined, ignored: boolean): Trace {
    if (parent === undefined) {
      const id = randomId();
      return new Trace(id, id, !ignored && this.sampler.takesNew(id), false);
    }
    const { trace } = parent;
    return trace.withSampling(!ignored && this.sampler.takesContinued(trace.w3cId, trace.sampled));
  }

  private finishSegment(segment: Segment): void {
    segment.finished = true;
    this.openSegments.remove(segment);
    try {
      if (segment.continuation) this.longSegments.endContinuation(segment);
      if (segment.tentative) this.decide(segment);
      const recorded = segment.spans.length;
      segment.removeDropped();
      this.#watcher?.finished(segment);
      if (segment.spans.length < recorded) this.#output.spansDropped('hook', recorded - segment.spans.length);
      if (segment.spans.length === 0) segment.release();
      else if (this.settings.callsOutsideTraces !== 'some' || !this.outsideCalls.holdsBack(segment))
        this.#output.segmentFinished(segment);
    } catch (error) {
      coreGuard.fault(error);
    }
  }

  /** Makes a tentative segment a sampled one, or empties it. */
  private decide(segment: Segment): void {
    const isKept = segment.trace.staysHere ? this.outsideCalls.keeps(segment) : this.rescue?.(segment);
    if (!isKept) return segment.release();
    if (segment.spansOverLimit > 0) this.countOverLimit(segment.spansOverLimit);
    segment.trace = segment.trace.withSampling(true);
    for (const span of segment.spans) span.reopenFor(() => this.screen(span));
  }
}
