/** What the agent knows of other tracers in the process. It looks each time, as they may start before it or after. */
import type { ContextManager } from '@opentelemetry/api';
import { loadedModules } from './loaded-modules';

/** Every copy of `@opentelemetry/api` finds its tracer provider, context manager and propagator here. */
export const REGISTRY_KEY = Symbol.for('opentelemetry.js.api.1');
export const SUPPRESS_KEY = Symbol.for('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

/** In a context: the span id that the caller's other tracer sent, which the agent did not follow. */
export const PASSED_OVER_KEY = Symbol('the span of the other tracer of the caller');

export interface Registry {
  trace?: object;
  context?: ContextManager;
  propagation?: object;
}

interface DatadogStorage {
  getStore(): { noop?: boolean } | undefined;
}

const globals = globalThis as { [REGISTRY_KEY]?: Registry; _ddtrace?: object; __SENTRY__?: object };

/** The parts of the registry that are the agent's. */
export const ownParts: Registry = {};

export const hasDatadog = (): boolean => globals._ddtrace !== undefined;

/** Whether something else may be writing trace headers. */
export function hasNeighbour(): boolean {
  if (hasDatadog() || globals.__SENTRY__ !== undefined) return true;
  const propagator = globals[REGISTRY_KEY]?.propagation;
  return propagator !== undefined && propagator !== ownParts.propagation;
}

let datadogStorage: DatadogStorage | null | undefined;

function findDatadogStorage(): DatadogStorage | null {
  const [, core] = loadedModules().find(([file]) => /[\\/]datadog-core[\\/]index\.js$/.test(file)) ?? [];
  const storage = (core?.exports as { storage?: DatadogStorage | ((name: string) => DatadogStorage) })
    ?.storage;
  return (typeof storage === 'function' ? storage('legacy') : storage) ?? null;
}

/** Each tracer sends its data with its own tracing switched off, and says so in a context of its own. */
export function neighbourSuppresses(): boolean {
  try {
    const manager = globals[REGISTRY_KEY]?.context;
    if (manager && manager !== ownParts.context && manager.active().getValue(SUPPRESS_KEY) === true)
      return true;
    if (!hasDatadog()) return false;
    if (datadogStorage === undefined) datadogStorage = findDatadogStorage();
    return datadogStorage?.getStore()?.noop === true;
  } catch {
    // Another tracer's trouble is no reason to stop tracing.
    return false;
  }
}
