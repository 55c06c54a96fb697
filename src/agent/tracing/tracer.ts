import type { Attributes, Context } from '@opentelemetry/api';
import { clockOrigin, monotonicNow } from '../base/clock';
import { cuts, type DropReason } from '../base/counts';
import { coreGuard } from '../base/guard';
import { randomId } from '../base/ids';
import { isEntry, type Kind } from '../naming/call';
import { EndpointNames } from '../naming/endpoints';
import { DestinationNames } from '../naming/messaging';
import { withoutCredentials } from '../settings/credentials';
import type { Instance } from '../settings/identity';
import type { Settings } from '../settings/table';
import type { IgnoreLists } from './ignore';
import { maskSpan } from './mask-span';
import { OpenSegments } from './open-segments';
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
  private sampler: Sampler;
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
  }

  watchSegments(watcher: SegmentWatcher | undefined): void {
    this.#watcher = watcher;
  }

  /** Changes settings while running. Only those that are read for each span, sampling and the ignore lists follow. */
  reconfigure(changes: Partial<Settings>): void {
    Object.assign(this.settings, changes);
    this.sampler = new Sampler(this.settings);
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
    const parent = parentIn(context);
    // An ignored span starts an unsampled segment, which all below it join.
    const ignored = this.ignoreLists?.covers(scope, name, kind, comingAttributes ?? attributes) ?? false;
    // A second Entry span would rename its segment in SkyWalking, so it gets one of its own.
    const joins = parent instanceof Span && !parent.segment.finished && !isEntry(kind) && !ignored;
    const segment = joins ? parent.segment : this.newSegment(parent, ignored);
    startTime ??= joins ? segment.now() : segment.startTime;
    const span = new Span(segment, scope, name, kind, attributes, startTime);
    span.skipAnalysis = segment.trace.skipAnalysis;

    if (!joins) segment.first = span;
    else span.parentNumber = parent.number;

    if (!segment.trace.sampled) {
      // Only the first span is kept, but each call still needs an id of its own to pass on.
      span.number = segment.openSpans++;
    } else if (segment.spans.length < this.settings.maxSpansPerSegment) {
      span.recorded = true;
      span.number = segment.spans.push(span) - 1;
      segment.openSpans++;
      if (!joins) {
        this.openSegments.add(segment);
        this.#watcher?.opened(segment);
      }
      this.#output.spanStarted?.(span, context);
    } else {
      span.number = span.parentNumber;
      segment.sizeLimited = true;
      cuts.spans_per_segment++;
      this.#output.spansDropped('span_limit', 1);
    }
    return span;
  }

  /** Called by `Span.end`, once for each span. Never throws. */
  finishSpan(span: Span): void {
    try {
      span.onEnding?.();
      if (span.status === Status.ERROR) completeFailure(span);
      this.#output.spanEnded(span);
    } catch (error) {
      coreGuard.fault(error);
    }
    if (!span.recorded) return;

    const { segment } = span;
    try {
      maskSpan(span, this.settings);
      if (!passesHooks(span, this.settings)) (segment.droppedNumbers ??= new Set()).add(span.number);
    } catch (error) {
      // What was to be masked may not have been.
      span.attributes = {};
      span.events = span.statusMessage = undefined;
      coreGuard.fault(error);
    }
    if (--segment.openSpans === 0) this.finishSegment(segment);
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
  }

  private cut(segment: Segment, reason: string): void {
    for (const span of segment.spans.toReversed()) {
      if (!span.isOpen) continue;
      span.attributes['contrail.unfinished'] = reason;
      span.end();
    }
  }

  private newSegment(parent: Parent | undefined, ignored: boolean): Segment {
    const now = monotonicNow();
    const origin = clockOrigin(now);
    if (parent instanceof Span) {
      const trace = ignored ? parent.segment.trace.withSampling(false) : parent.segment.trace;
      return new Segment(this, trace, undefined, trace.sampled ? parent : undefined, origin, now);
    }
    return new Segment(this, this.traceFor(parent, ignored), parent, undefined, origin, now);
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
      const recorded = segment.spans.length;
      segment.removeDropped();
      this.#watcher?.finished(segment);
      if (segment.spans.length < recorded) this.#output.spansDropped('hook', recorded - segment.spans.length);
      if (segment.spans.length > 0) this.#output.segmentFinished(segment);
      else segment.release();
    } catch (error) {
      coreGuard.fault(error);
    }
  }
}
