import { reportsToOtlp, reportsToSkyWalking } from '../agent/settings/backends';
import { copyAttributes } from '../agent/tracing/attributes';
import type { AttachedEventOptions } from '../agent/tracing/recorders';
import { toSpanName, type Span } from '../agent/tracing/span';
import type { RecordQueue } from '../reporters';
import type { AttachedEvent } from '../reporters/record-types';
import { attachedEventEncoder } from '../reporters/skywalking/records';
import type { RecordsHost } from './index';
import { periodOf } from './period';

/** Timed events on spans. SkyWalking has a service for them, and in OTLP they are span events. */
export class AttachedEventReporter {
  private readonly queue: RecordQueue<AttachedEvent> | undefined;

  constructor(private readonly host: RecordsHost) {
    const { settings, reporters } = host;
    this.queue = reportsToSkyWalking(settings)
      ? reporters.open('skywalking-attached', attachedEventEncoder)
      : undefined;
  }

  attach(span: Span, given: string, options: AttachedEventOptions): boolean {
    if (!span.recorded || !span.segment.trace.sampled) return false;
    const { settings } = this.host;
    const name = toSpanName(given);
    const period = periodOf(options, span.segment.now());
    const tags = copyAttributes(options.tags, settings);
    const summary: Record<string, number> = {};
    for (const [key, value] of Object.entries(copyAttributes(options.summary, settings))) {
      if (typeof value === 'number' && Number.isSafeInteger(Math.round(value)))
        summary[key] = Math.round(value);
    }
    const onSpan = reportsToOtlp(settings) && span.isRecording();
    if (onSpan) {
      const duration = Math.round((period.endTime - period.startTime) * 1000) / 1000;
      span.addEvent(name, { ...tags, ...summary, duration_ms: duration }, period.startTime);
    }
    const queued = this.queue?.add({ span, name, tags, summary, ...period }) ?? false;
    this.host.queued();
    return queued || onSpan;
  }
}
