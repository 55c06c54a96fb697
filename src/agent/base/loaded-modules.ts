import Module from 'node:module';

// Where webpack has bundled the agent, `require.cache` is webpack's own.
const internals = Module as unknown as { _cache: Record<string, NodeModule | undefined> };

export function loadedModules(): [filename: string, module: NodeModule][] {
  const entries = Object.entries(internals._cache);
  return entries.filter((entry): entry is [string, NodeModule] => entry[1]?.loaded === true);
}
