import type { Context, Span as ApiSpan, SpanOptions, Tracer, TracerProvider } from '@opentelemetry/api';
import { toEpochMs } from '../agent/base/clock';
import { activeContext, runInContext, withSpan } from '../agent/base/context';
import { coreGuard } from '../agent/base/guard';
import { Kind } from '../agent/naming/call';
import { INERT_SPAN } from '../agent/tracing/remote-parent';
import { tracerFor } from '../agent/tracing/running';
import { toSpanName, type Scope } from '../agent/tracing/span';

const KINDS: readonly unknown[] = Object.values(Kind);
const MAX_TRACERS = 1000;

function startSpan(scope: Scope, name: string, options: SpanOptions, context: Context): ApiSpan | undefined {
  const kind = KINDS.includes(options.kind) ? (options.kind as number as Kind) : Kind.INTERNAL;
  const parent = options.root ? withSpan(context, undefined) : context;
  return tracerFor(context)
    ?.startSpan(scope, toSpanName(name), kind, {}, parent, toEpochMs(options.startTime), options.attributes)
    .setAttributes(options.attributes)
    .addLinks(options.links);
}

class AgentTracer implements Tracer {
  constructor(private readonly scope: Scope) {}

  startSpan(name: string, options?: SpanOptions, context?: Context): ApiSpan {
    return (
      coreGuard.run(() => startSpan(this.scope, name, options ?? {}, context ?? activeContext())) ??
      INERT_SPAN
    );
  }

  startActiveSpan<Fn extends (span: ApiSpan) => unknown>(name: string, ...args: unknown[]): ReturnType<Fn> {
    const fn = args.pop() as Fn | undefined;
    if (fn === undefined) return undefined as ReturnType<Fn>;
    const [options, given] = args as [SpanOptions?, Context?];
    const context = given ?? activeContext();
    const span = this.startSpan(name, options, context);
    const inner = span === INERT_SPAN ? context : withSpan(context, span);
    return runInContext(inner, fn, undefined, [span]) as ReturnType<Fn>;
  }
}

export class AgentTracerProvider implements TracerProvider {
  private readonly tracers = new Map<string, Tracer>();

  getTracer(name: string, version?: string): Tracer {
    const scope = { name: String(name ?? ''), version: version ? String(version) : undefined };
    const key = `${scope.name}@${scope.version}`;
    const tracer = this.tracers.get(key) ?? new AgentTracer(scope);
    if (this.tracers.size < MAX_TRACERS) this.tracers.set(key, tracer);
    return tracer;
  }
}
