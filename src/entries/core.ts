/** All that the agent can load. The build replaces this file with a bundle of it; see scripts/bundle.js. */
import * as api from '../api';
import { OFFICIAL_PLUGIN_NAMES } from '../compat/plugin-names';
import { usePluginAliases } from '../startup/plugin-choice';
import { serveSandbox } from './sandbox';

usePluginAliases(OFFICIAL_PLUGIN_NAMES);

export { api };
export const loadCompat = (): typeof import('../compat') => require('../compat');

/** The same for code that runs with other globals, as a test file does in Jest. */
export function forSandbox(sandbox: typeof globalThis): { api: typeof api; loadCompat: typeof loadCompat } {
  const inside = serveSandbox(sandbox);
  let compat: ReturnType<typeof loadCompat> | undefined;
  return {
    api: { ...api, start: inside(api.start), startFromPreload: inside(api.startFromPreload) },
    loadCompat() {
      const real = loadCompat();
      const agent = { ...real.agent, start: inside(real.agent.start) };
      return (compat ??= { ...real, agent, startFromEgg: inside(real.startFromEgg) });
    },
  };
}
