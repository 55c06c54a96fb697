/** The active context, and the one `AsyncLocalStorage` that carries it. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { channel } from 'node:diagnostics_channel';
import type { Context, Span as ApiSpan } from '@opentelemetry/api';
import { neighbourSuppresses, SUPPRESS_KEY } from './neighbours';

// Every copy of the OpenTelemetry API makes its keys with Symbol.for, so these work without loading it.
const SPAN_KEY = Symbol.for('OpenTelemetry Context Key SPAN');
export const BAGGAGE_KEY = Symbol.for('OpenTelemetry Baggage Key');
const IGNORED_BY_NEIGHBOUR = Symbol('work that another tracer ignores, and the agent traces');

/** An OpenTelemetry context that takes a new span without copying a map. */
class SpanFirstContext implements Context {
  // Private fields, because before Node 24 every promise, timer and socket shows its context when it is printed.
  readonly #span: unknown;
  readonly #others: ReadonlyMap<symbol, unknown> | undefined;

  constructor(span: unknown, others: ReadonlyMap<symbol, unknown> | undefined) {
    this.#span = span;
    this.#others = others;
  }

  getValue(key: symbol): unknown {
    return key === SPAN_KEY ? this.#span : this.#others?.get(key);
  }

  setValue(key: symbol, value: unknown): Context {
    if (key === SPAN_KEY) return new SpanFirstContext(value, this.#others);
    return new SpanFirstContext(this.#span, new Map(this.#others).set(key, value));
  }

  deleteValue(key: symbol): Context {
    return this.setValue(key, undefined);
  }
}

export const ROOT_CONTEXT: Context = new SpanFirstContext(undefined, undefined);
/** Nothing that runs in this context is traced. */
export const UNTRACED_CONTEXT = ROOT_CONTEXT.setValue(SUPPRESS_KEY, true);

// Only this storage is ever switched. AsyncResource would carry the application's own storages along.
const storage = new AsyncLocalStorage<Context>();

let onSwitch: ((context: Context) => void) | undefined;

/** Tells the profiler when the context changes in the middle of a callback. The listener must not throw. */
export function watchSwitches(listener: typeof onSwitch): void {
  onSwitch = listener;
}

export function activeContext(): Context {
  return storage.getStore() ?? ROOT_CONTEXT;
}

export function runInContext<Result>(
  context: Context,
  fn: (...args: never[]) => Result,
  self?: unknown,
  args: ArrayLike<unknown> = [],
): Result {
  if (context === activeContext()) return Reflect.apply(fn, self, args) as Result;
  // No `catch`: throwing again would move the source line that Node prints for a crash.
  let returned = false;
  onSwitch?.(context);
  try {
    const result = storage.run(context, Reflect.apply, fn, self, args) as Result;
    returned = true;
    return result;
  } finally {
    if (!returned) noteUnwound(context);
    onSwitch?.(activeContext());
  }
}

let unwound: Context | undefined;

function noteUnwound(context: Context): void {
  if (unwound === undefined) process.nextTick(() => (unwound = undefined));
  unwound = context;
}

/** The context of an uncaught exception, which the throw has already left by the time that Node reports it. */
export function contextOfThrow(): Context {
  return unwound ?? activeContext();
}

/** Stays in a context for the rest of the current call and whatever that starts. */
export function enterContext(context: Context): void {
  storage.enterWith(context);
  onSwitch?.(context);
}

/** What a library runs through a tracing channel runs in `contextOf(message)`, until the returned function is called. */
export function bindChannel(name: string, contextOf: (message: unknown) => Context): () => void {
  const bound = channel(name);
  bound.bindStore(storage, contextOf);
  return () => void bound.unbindStore(storage);
}

export function bindToContext<Fn extends (...args: never[]) => unknown>(context: Context, fn: Fn): Fn {
  return function (this: unknown, ...args: never[]) {
    return runInContext(context, fn, this, args);
  } as Fn;
}

export function spanOf(context: Context): ApiSpan | undefined {
  return context.getValue(SPAN_KEY) as ApiSpan | undefined;
}

export function withSpan(context: Context, span: ApiSpan | undefined): Context {
  // A request that another tracer was told to ignore looks like its exports, but it gets a span all the same.
  if (neighbourSuppresses()) context = context.setValue(IGNORED_BY_NEIGHBOUR, true);
  return context.setValue(SPAN_KEY, span);
}

export function isUntraced(context: Context): boolean {
  if (context.getValue(SUPPRESS_KEY) === true) return true;
  return neighbourSuppresses() && context.getValue(IGNORED_BY_NEIGHBOUR) !== true;
}

export function untraced(context: Context): Context {
  return context.setValue(SUPPRESS_KEY, true);
}
