import type { Context, Span as ApiSpan } from '@opentelemetry/api';
import { activeContext, ROOT_CONTEXT, spanOf } from '../agent/base/context';
import { cuts } from '../agent/base/counts';
import { coreGuard } from '../agent/base/guard';
import { parentIn, traceOf } from '../agent/tracing/parent';
import { INERT_SPAN } from '../agent/tracing/remote-parent';
import { running, tracerFor } from '../agent/tracing/running';
import type { Trace } from '../agent/tracing/trace';
import { setCorrelationEntry } from '../propagation/sw8';

/** A plain object, or anything with `get` and `set`, such as a Map or Headers. */
type Carrier = Record<string, unknown> & {
  get?: (name: string) => unknown;
  set?: (name: string, value: string) => unknown;
};

function currentTrace(): Trace | undefined {
  return coreGuard.run(() => {
    const parent = parentIn(activeContext());
    return parent && traceOf(parent);
  });
}

/** The id to search for in SkyWalking, or `undefined` outside a trace. */
export function currentTraceId(): string | undefined {
  return currentTrace()?.id;
}

/** The active span. Outside a trace it is one that ignores every call. */
export function currentSpan(): ApiSpan {
  return spanOf(activeContext()) ?? INERT_SPAN;
}

/** Writes the trace headers of a context's span, by default the active one, into `carrier`, and returns it. */
export function inject(): Record<string, string>;
export function inject<Given extends object>(carrier: Given, context?: Context): Given;
export function inject(carrier: object = {}, context: Context = activeContext()): object {
  const target = carrier as Carrier;
  coreGuard.run(() => {
    for (const [name, value] of tracerFor(context)?.propagator.headersFor(context) ?? []) {
      if (typeof target.set === 'function') target.set(name, value);
      else target[name] = value;
    }
  });
  return carrier;
}

function readHeader(carrier: Carrier, name: string): unknown {
  if (typeof carrier.get === 'function') return carrier.get(name);
  return carrier[Object.keys(carrier).find((key) => key.toLowerCase() === name) ?? name];
}

/** Reads trace headers, for the `parent` option of `trace`. With none, that span starts a new trace. */
export function extract(carrier: object | null | undefined): Context {
  const read = (name: string): unknown => carrier && readHeader(carrier as Carrier, name);
  return coreGuard.run(() => running.tracer?.propagator.extract(ROOT_CONTEXT, read)) ?? ROOT_CONTEXT;
}

/** Reads an entry that travels with the trace in `sw8-correlation`. */
export function getCorrelation(key: string): string | undefined {
  return currentTrace()?.correlation?.get(key);
}

/** Sets an entry for the rest of this trace and its callees. False outside a trace, or past the limits. */
export function setCorrelation(key: string, value: string): boolean {
  const trace = currentTrace();
  if (!trace || typeof key !== 'string' || typeof value !== 'string') return false;
  const fits = setCorrelationEntry((trace.correlation ??= new Map()), key, value);
  if (!fits) cuts.header_size++;
  return fits;
}
