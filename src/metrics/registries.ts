import type * as PromClient from 'prom-client';
import { metricsGuard } from './support';

type Library = typeof PromClient;

const watchedCopies = new WeakSet<object>();
const known = new WeakSet<PromClient.Registry>();
const registries = new Set<WeakRef<PromClient.Registry>>();
const forgetter = new FinalizationRegistry<WeakRef<PromClient.Registry>>((ref) => registries.delete(ref));

let library: Library | undefined;
let own: PromClient.Registry | undefined;

function note(registry: PromClient.Registry): void {
  if (registry === own || known.has(registry)) return;
  known.add(registry);
  const ref = new WeakRef(registry);
  registries.add(ref);
  forgetter.register(registry, ref);
}

function watch({ register, Registry, Counter, Gauge, Histogram, Summary }: Library): void {
  if (watchedCopies.has(Registry)) return;
  watchedCopies.add(Registry);
  note(register);
  const types = [Counter, Gauge, Histogram, Summary];
  // A proxy keeps the method's name, length and properties.
  Registry.prototype.registerMetric = new Proxy(Registry.prototype.registerMetric, {
    apply(original, registry: PromClient.Registry, args: unknown[]): unknown {
      const result: unknown = Reflect.apply(original, registry, args);
      // prom-client's cluster totals are plain objects in a passing registry, and would be counted twice.
      metricsGuard.run(() => types.some((type) => args[0] instanceof type) && note(registry));
      return result;
    },
  });
}

/** Notes the default registry of one copy of prom-client, and every other that gets a metric. */
export function watchPromClient(exports: unknown): void {
  metricsGuard.run(() => watch(exports as Library));
}

/** The agent's copy of prom-client, which is too slow to load at start-up. */
export function promClient(): Library {
  if (library === undefined) watchPromClient((library = require('prom-client') as Library));
  return library;
}

/** Inside a bundle no module hook sees prom-client load, and the application may keep its metrics in this very copy. */
export const watchOwnCopy = (): void => void promClient();

export function newRegistry(openMetrics: boolean): PromClient.Registry {
  // The worker only renders, and the whole library is ten times the size of this one file.
  const Registry = require('prom-client/lib/registry') as Library['Registry'];
  const registry = new Registry<PromClient.RegistryContentType>();
  if (openMetrics) registry.setContentType(Registry.OPENMETRICS_CONTENT_TYPE);
  return registry as PromClient.Registry;
}

/** Holds what `metrics.*` makes. prom-client allows exemplars only in an OpenMetrics registry. */
export function ownRegistry(): PromClient.Registry {
  return (own ??= newRegistry(true));
}

/** The application's registries, and then the one behind `metrics.*`. */
export function allRegistries(): PromClient.Registry[] {
  return [...Array.from(registries, (ref) => ref.deref()), own].filter((registry) => registry !== undefined);
}
