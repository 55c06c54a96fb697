import type { Context, Span, SpanOptions, Tracer, TracerOptions, TracerProvider } from '@opentelemetry/api';

/** A tracer that was handed out early follows the provider that comes later. */
class FollowingTracer implements Tracer {
  private source: TracerProvider | undefined = undefined;
  private tracer: Tracer | undefined = undefined;

  constructor(
    private readonly proxy: ProxyTracerProvider,
    private readonly request: Parameters<TracerProvider['getTracer']>,
  ) {}

  startSpan(name: string, options?: SpanOptions, context?: Context): Span {
    return this.current().startSpan(name, options, context);
  }

  startActiveSpan<Fn extends (span: Span) => unknown>(...args: unknown[]): ReturnType<Fn> {
    const tracer = this.current();
    return Reflect.apply(tracer.startActiveSpan, tracer, args) as ReturnType<Fn>;
  }

  private current(): Tracer {
    const source = this.proxy.getDelegate();
    if (source !== this.source) this.tracer = source.getTracer(...this.request);
    this.source = source;
    return this.tracer!;
  }
}

/** What `trace.getTracerProvider()` gives. Libraries count on the name and the methods of the API's own class. */
export class ProxyTracerProvider implements TracerProvider {
  /** The application's own provider, once it has set one. */
  successor: TracerProvider | undefined = undefined;

  constructor(
    private readonly own: TracerProvider,
    private readonly onSuccessor?: () => void,
  ) {}

  getTracer(name: string, version?: string, options?: TracerOptions): Tracer {
    return new FollowingTracer(this, [name, version, options]);
  }

  getDelegate(): TracerProvider {
    return this.successor ?? this.own;
  }

  setDelegate(delegate: TracerProvider | undefined): void {
    this.successor = delegate === this.own || delegate === this ? undefined : delegate;
    if (this.successor) this.onSuccessor?.();
  }

  getDelegateTracer(name: string, version?: string, options?: TracerOptions): Tracer {
    return this.getDelegate().getTracer(name, version, options);
  }
}
