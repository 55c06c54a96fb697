import type { HrTime, SpanContext } from '@opentelemetry/api';
import type { Resource } from '@opentelemetry/resources';
import type { Span as SdkSpan } from '@opentelemetry/sdk-trace-base';
import type { Span } from '../agent/tracing/span';

function toHrTime(ms: number): HrTime {
  const seconds = Math.floor(ms / 1000);
  return [seconds, Math.floor((ms - seconds * 1000) * 1e6)];
}

/** Taken at the start, because a segment forgets its parent once it is reported. */
function parentOf(span: Span): () => SpanContext | undefined {
  const { remoteParent, spanIds } = span.segment;
  const outside = (span.localParent ?? remoteParent)?.spanContext();
  return () =>
    span.parentNumber < 0 ? outside : { ...span.spanContext(), spanId: spanIds.hex(span.parentNumber) };
}

const WRITERS = [
  'setAttribute',
  'setAttributes',
  'addEvent',
  'addLink',
  'addLinks',
  'setStatus',
  'updateName',
  'recordException',
  'end',
] as const;

/** A span in the shape of OpenTelemetry's SDK, which processors read and write. */
class SdkView {
  readonly #span: Span;
  readonly #parent: () => SpanContext | undefined;

  constructor(
    span: Span,
    readonly resource: Resource,
  ) {
    this.#span = span;
    this.#parent = parentOf(span);
    this.refresh();
  }

  static {
    for (const method of WRITERS) {
      Reflect.set(SdkView.prototype, method, function (this: SdkView, ...args: unknown[]) {
        Reflect.apply(this.#span[method], this.#span, args);
        return this.refresh();
      });
    }
  }

  spanContext(): SpanContext {
    return this.#span.spanContext();
  }

  isRecording(): boolean {
    return this.#span.isRecording();
  }

  /** Plain properties, because exporters copy and spread spans. */
  refresh(): this {
    const span = this.#span;
    const parent = this.#parent();
    const scope = { name: span.scope.name, version: span.scope.version };
    return Object.assign(this, {
      name: span.name,
      kind: span.kind,
      parentSpanContext: parent,
      startTime: toHrTime(span.startTime),
      endTime: toHrTime(span.endTime),
      duration: toHrTime(Math.max(0, span.endTime - span.startTime)),
      ended: !span.isOpen,
      status: { code: span.status, ...(span.statusMessage !== undefined && { message: span.statusMessage }) },
      attributes: Object.fromEntries(
        Object.entries(span.attributes).filter(([, value]) => value !== undefined),
      ),
      events: (span.events ?? []).map((event) => ({ ...event, time: toHrTime(event.time) })),
      links: span.links ?? [],
      instrumentationScope: scope,
      droppedAttributesCount: span.droppedAttributes,
      droppedEventsCount: span.droppedEvents,
      droppedLinksCount: span.droppedLinks,
      // What exporters for version 1 of the SDK read.
      parentSpanId: parent?.spanId,
      instrumentationLibrary: scope,
    });
  }
}

export type ReadableView = SdkSpan & { refresh(): ReadableView };

export function viewOf(span: Span, resource: Resource): ReadableView {
  return new SdkView(span, resource) as unknown as ReadableView;
}
