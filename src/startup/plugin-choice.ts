/** Which of the built-in plugins the settings leave on. */
import { log } from '../agent/base/log';
import type { Plugin } from '../agent/patching/plugin';
import type { Settings } from '../agent/settings/table';
import { watchPromClient } from '../metrics';
import { BUILT_IN_PLUGINS } from '../plugins';

/** Further names for SW_AGENT_DISABLE_PLUGINS, in lower case. Each turns off a part of a plugin, or nothing. */
export type PluginAliases = ReadonlyMap<string, { plugin: string; part: string } | undefined>;

export const ALL_PLUGINS: readonly Plugin[] = [
  ...BUILT_IN_PLUGINS,
  {
    name: 'prom-client',
    packages: [{ name: 'prom-client', from: '13', below: '17', files: { 'index.js': watchPromClient } }],
  },
];

export const PLUGIN_NAMES = ALL_PLUGINS.map(({ name }) => name);

let aliases: PluginAliases = new Map();

export function usePluginAliases(given: PluginAliases): void {
  aliases = given;
}

/** The names in SW_AGENT_DISABLE_PLUGINS that stand for nothing, as they were typed. */
export function unknownPluginNames({ disablePlugins = [] }: Settings, others = aliases): string[] {
  return disablePlugins.filter((name) => ![...PLUGIN_NAMES, ...others.keys()].includes(name.toLowerCase()));
}

export function pluginsFor(settings: Settings): Plugin[] {
  for (const unknown of unknownPluginNames(settings)) {
    const shown = JSON.stringify(unknown.toLowerCase());
    log.warn(`Ignoring ${shown} in SW_AGENT_DISABLE_PLUGINS. Allowed: ${PLUGIN_NAMES.join(', ')}.`);
  }
  const off = (settings.disablePlugins ?? []).map((name) => name.toLowerCase());
  const parts = off.flatMap((name) => aliases.get(name) ?? []);
  return ALL_PLUGINS.filter(({ name }) => !off.includes(name)).map((each) => ({
    ...each,
    partsOff: parts.filter(({ plugin }) => plugin === each.name).map(({ part }) => part),
  }));
}
