import type { Span as ApiSpan, SpanContext, TraceState } from '@opentelemetry/api';
import type { Trace } from './trace';

/** Remembers its span, so that a parent or link given as a bare span context keeps its SkyWalking side. */
export class OriginSpanContext implements SpanContext {
  readonly #origin: ApiSpan;
  readonly traceId: string;
  readonly spanId: string;
  readonly traceFlags: number;
  readonly isRemote: boolean;
  readonly traceState?: TraceState;

  constructor(origin: ApiSpan, trace: Trace, spanId: string, isRemote: boolean) {
    this.#origin = origin;
    this.traceId = trace.w3cId;
    this.spanId = spanId;
    // Without the random flag: code in the wild compares this field with 1.
    this.traceFlags = trace.sampled ? 1 : 0;
    this.isRemote = isRemote;
    if (trace.traceState !== undefined) {
      const api = require('@opentelemetry/api') as typeof import('@opentelemetry/api');
      this.traceState = api.createTraceState(trace.traceState);
    }
  }

  static originOf(context: SpanContext): ApiSpan | undefined {
    return #origin in context ? context.#origin : undefined;
  }
}
