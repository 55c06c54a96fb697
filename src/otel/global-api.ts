import type { TracerProvider } from '@opentelemetry/api';
import { coreGuard } from '../agent/base/guard';
import { loadedModules } from '../agent/base/loaded-modules';
import { ownParts, REGISTRY_KEY } from '../agent/base/neighbours';
import { warnOfApiOwner } from './api-owner';
import { callerApiVersion } from './caller-version';
import { AgentContextManager } from './context-manager';
import { ProxyTracerProvider } from './proxy-provider';
import { AgentTextMapPropagator } from './text-map-propagator';
import { AgentTracerProvider } from './tracer-provider';

/** A copy ignores a registry of an older minor version than its own. */
const NEWER_THAN_ANY = '1.999.0';

const ownProvider = new AgentTracerProvider();
export const provider = new ProxyTracerProvider(ownProvider, warnOfApiOwner);

function setPlain(owner: object, key: PropertyKey, value: unknown): void {
  Object.defineProperty(owner, key, { value, configurable: true, enumerable: true, writable: true });
}

/** Tracers that were taken before the agent started are proxies inside their copy of the API. */
function adoptEarlyTracers(): void {
  type Api = { trace?: { _proxyTracerProvider?: { setDelegate(delegate: TracerProvider): void } } };
  for (const [filename, module] of loadedModules()) {
    if (!/api[^\\/]*[\\/](build[\\/]src[\\/]index\.js|dist[\\/]index\.cjs)$/.test(filename)) continue;
    (module.exports as Api).trace?._proxyTracerProvider?.setDelegate(provider);
  }
}

/**
 * Serves `@opentelemetry/api` without loading it. The API refuses a second registration, and any from another
 * version, so an application's own SDK would silently stop working. A registration shows itself by writing the
 * registry back to the global; for its duration the agent's parts look absent and the version is the caller's.
 */
export function serveOpenTelemetryApi(globals: object = globalThis): void {
  const inSandbox = globals !== globalThis;
  const existing = Reflect.get(globals, REGISTRY_KEY) as Record<string, unknown> | undefined;
  if (existing?.trace) {
    if (!inSandbox && existing.trace !== provider) warnOfApiOwner();
    return;
  }

  let registering = false;
  let versionChecked = false;
  const registry = { ...existing };
  function version(): string {
    versionChecked = true;
    return (registering && coreGuard.run(() => callerApiVersion(version))) || NEWER_THAN_ANY;
  }
  Object.defineProperty(registry, 'version', { get: version, enumerable: true });

  const parts = {
    // What one test file registers must not reach the next.
    trace: inSandbox ? new ProxyTracerProvider(ownProvider) : provider,
    context: (ownParts.context ??= new AgentContextManager()),
    propagation: (ownParts.propagation ??= new AgentTextMapPropagator()),
  };
  for (const [name, part] of Object.entries(parts)) {
    if (registry[name]) continue;
    Object.defineProperty(registry, name, {
      configurable: true,
      enumerable: true,
      get: () => (registering ? undefined : part),
      set(own: unknown) {
        setPlain(registry, name, own);
        if (name === 'trace') parts.trace.setDelegate(own as TracerProvider);
      },
    });
  }

  Object.defineProperty(globals, REGISTRY_KEY, {
    configurable: true,
    get() {
      // Not before the check, as Jest reads a global back as soon as it is set.
      if (versionChecked) registering = false;
      return registry;
    },
    set(value: unknown) {
      versionChecked = false;
      if (value === registry) registering = true;
      else setPlain(globals, REGISTRY_KEY, value);
    },
  });
  if (!inSandbox) adoptEarlyTracers();
}
