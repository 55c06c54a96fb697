import { withoutSecrets } from './identity';
import { endpoint } from './parsers';
import { maskAddress } from './resolve';
import type { Setting } from './setting';
import { SETTINGS, type Settings } from './table';

/** A copy for the parts that talk to no backend: without tokens and headers, and with masked addresses. */
export function withoutCredentials(settings: Settings): Settings {
  const entries = Object.entries<Setting>(SETTINGS).map(([key, { secret, parser }]) => {
    const value: unknown = settings[key as keyof Settings];
    if (secret || value === undefined) return [key, undefined];
    if (key === 'resourceAttributes') return [key, withoutSecrets(settings.resourceAttributes)];
    return [key, parser === endpoint ? maskAddress(value as string) : value];
  });
  return Object.fromEntries(entries) as Settings;
}
