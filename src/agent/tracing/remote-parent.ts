import type { Span as ApiSpan, SpanContext } from '@opentelemetry/api';
import type { Sw8 } from '../../propagation/sw8';
import { OriginSpanContext } from './span-context';
import { INSPECT, printSummary, type SpanSummary } from './span-summary';
import type { Trace } from './trace';

const NO_SPAN: SpanContext = { traceId: '0'.repeat(32), spanId: '0'.repeat(16), traceFlags: 0 };

/** A span that takes every call and records nothing. */
class InertSpan implements ApiSpan {
  spanContext(): SpanContext {
    return NO_SPAN;
  }
  setAttribute(): this {
    return this;
  }
  setAttributes(): this {
    return this;
  }
  addEvent(): this {
    return this;
  }
  addLink(): this {
    return this;
  }
  addLinks(): this {
    return this;
  }
  setStatus(): this {
    return this;
  }
  updateName(): this {
    return this;
  }
  end(): void {}
  isRecording(): boolean {
    return false;
  }
  recordException(): void {}
  toJSON(): SpanSummary {
    const { traceId, spanId } = this.spanContext();
    return { traceId, spanId };
  }
  [INSPECT](): string {
    return printSummary(this.toJSON());
  }
}

export const INERT_SPAN: ApiSpan = new InertSpan();

/** The caller's span, as its headers describe it. */
export class RemoteParent extends InertSpan {
  constructor(
    /** With the caller's sampling decision. */
    readonly trace: Trace,
    /** 16 hex digits. */
    readonly spanId: string,
    /** Missing when the caller sent no sw8; SkyWalking then gets the trace id but no reference. */
    readonly sw8?: Sw8,
    /** When a message was sent, in epoch milliseconds. */
    readonly sentAt?: number,
  ) {
    super();
  }

  override spanContext(): SpanContext {
    return new OriginSpanContext(this, this.trace, this.spanId, true);
  }
}
