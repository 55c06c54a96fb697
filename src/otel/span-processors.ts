import type { Context } from '@opentelemetry/api';
import { resourceFromAttributes, type Resource } from '@opentelemetry/resources';
import { BatchSpanProcessor, type SpanExporter, type SpanProcessor } from '@opentelemetry/sdk-trace-base';
import { runInContext, UNTRACED_CONTEXT } from '../agent/base/context';
import { Guard } from '../agent/base/guard';
import { startTimer, stopTimer } from '../agent/base/timers';
import type { Identity } from '../agent/settings/identity';
import type { Settings } from '../agent/settings/table';
import type { Span } from '../agent/tracing/span';
import { viewOf, type ReadableView } from './readable-span';

const guard = new Guard('a span processor or exporter');

/** Feeds OpenTelemetry's processors and exporters. They get a span's end with its segment, masked and past the hooks. */
export class SpanProcessors {
  private readonly processors: SpanProcessor[] = [];
  private readonly views = new WeakMap<Span, ReadableView>();
  private readonly resource: Resource;
  private hasUnflushed = false;

  constructor(
    identity: Identity,
    private readonly settings: Settings,
  ) {
    this.resource = resourceFromAttributes(identity.resource);
    process.on('beforeExit', this.flushAtEnd);
  }

  add(processors: readonly SpanProcessor[], exporters: readonly SpanExporter[]): void {
    const batching = { scheduledDelayMillis: this.settings.flushInterval };
    this.processors.push(
      ...processors,
      ...exporters.map((exporter) => new BatchSpanProcessor(exporter, batching)),
    );
  }

  started(span: Span, parent: Context): void {
    const view = guard.run(() => viewOf(span, this.resource));
    if (!view) return;
    this.views.set(span, view);
    this.forEach((processor) => processor.onStart(view, parent));
  }

  finished(spans: readonly Span[]): void {
    this.hasUnflushed = true;
    for (const span of spans) {
      const view = guard.run(() => this.views.get(span)?.refresh() ?? viewOf(span, this.resource));
      if (view) this.forEach((processor) => processor.onEnd(view));
    }
  }

  flush(timeoutMs: number): Promise<boolean> {
    this.hasUnflushed = false;
    return this.waitForAll(timeoutMs, (processor) => processor.forceFlush());
  }

  stop(timeoutMs: number): Promise<boolean> {
    process.removeListener('beforeExit', this.flushAtEnd);
    return this.waitForAll(timeoutMs, (processor) => processor.shutdown());
  }

  // Exporters are asynchronous, so the end of a script is the only ending that they can be flushed in.
  private readonly flushAtEnd = (): void => {
    if (this.hasUnflushed) void this.flush(this.settings.shutdownTimeout);
  };

  private forEach(work: (processor: SpanProcessor) => void): void {
    for (const processor of this.processors)
      guard.run(() => runInContext(UNTRACED_CONTEXT, () => work(processor)));
  }

  private waitForAll(timeoutMs: number, work: (processor: SpanProcessor) => Promise<void>): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = startTimer(() => resolve(false), timeoutMs).ref();
      const all = this.processors.map(async (processor) =>
        runInContext(UNTRACED_CONTEXT, () => work(processor)),
      );
      void Promise.allSettled(all).then((results) => {
        stopTimer(timer);
        const failures = results.filter((result) => result.status === 'rejected');
        failures.forEach(({ reason }) => guard.fault(reason));
        resolve(failures.length === 0);
      });
    });
  }
}
