import { hostname } from 'node:os';
import { sep } from 'node:path';
import { findManifest, type Manifest } from '../base/manifest';
import { AGENT_NAME, AGENT_VERSION } from '../base/version';
import type { Settings } from './table';

export interface Instance {
  readonly service: string;
  readonly instance: string;
}

/** Who is reporting. Plain data, so it can cross to another thread. */
export interface Identity extends Instance {
  /** OpenTelemetry resource attributes. */
  readonly resource: Readonly<Record<string, string | number>>;
}

export function applicationScript(): string | undefined {
  return process.env.pm_exec_path ?? process.argv[1];
}

function applicationManifest(): Manifest | undefined {
  const script = applicationScript();
  // A script under node_modules is a launcher, such as next or ts-node, and not the service.
  const own = script && !script.includes(`${sep}node_modules${sep}`) ? findManifest(script) : undefined;
  return own ?? findManifest(process.cwd());
}

export function serviceNameOf(settings: Settings, manifest: Manifest | undefined): string {
  const given = settings.serviceName || settings.resourceAttributes?.['service.name'];
  return given || manifest?.name || 'unknown_service:node';
}

/** Some OTLP backends take their token as a resource attribute. Only they may see it. */
export function withoutSecrets<Value>(
  attributes: Readonly<Record<string, Value>> = {},
): Record<string, Value> {
  const isSecret = /(^|[._-])(token|secret|password|api[._-]?key)$/i;
  return Object.fromEntries(Object.entries(attributes).filter(([key]) => !isSecret.test(key)));
}

export function identify(settings: Settings): Identity {
  const given = settings.resourceAttributes ?? {};
  const manifest = applicationManifest();
  const host = hostname();
  const service = serviceNameOf(settings, manifest);
  const instance = settings.serviceInstance || given['service.instance.id'] || `${process.pid}@${host}`;
  const resource = {
    ...(typeof manifest?.version === 'string' && { 'service.version': manifest.version }),
    'host.name': host,
    'process.pid': process.pid,
    'process.runtime.name': 'nodejs',
    'process.runtime.version': process.versions.node,
    'telemetry.sdk.name': AGENT_NAME,
    'telemetry.sdk.language': 'nodejs',
    'telemetry.sdk.version': AGENT_VERSION,
    ...given,
    'service.name': service,
    'service.instance.id': instance,
  };
  return { service, instance, resource };
}
