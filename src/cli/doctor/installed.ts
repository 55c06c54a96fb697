import { existsSync, realpathSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readManifest } from '../../agent/base/manifest';
import { moduleFolders } from '../../agent/patching/packages';

function listFolder(path: string): string[] {
  try {
    return readdirSync(path);
  } catch {
    return [];
  }
}

function packagesIn(modules: string): string[] {
  return listFolder(modules)
    .filter((entry) => !entry.startsWith('.'))
    .map((entry) => [entry, join(modules, entry)] as const)
    .flatMap(([entry, path]) =>
      entry.startsWith('@') ? listFolder(path).map((name) => join(path, name)) : path,
    )
    .filter((path) => existsSync(path))
    .map((path) => realpathSync(path));
}

/** The real path of every package that an application in `folder` can reach, and whether only through another. */
export function installedPackages(folder: string): Map<string, { nested: boolean }> {
  const found = new Map<string, { nested: boolean }>();
  const visited = new Set<string>();
  const visit = (modules: string, nested: boolean): void => {
    if (visited.has(modules)) return;
    visited.add(modules);
    for (const root of packagesIn(modules)) if (!found.has(root)) found.set(root, { nested });
  };
  for (const modules of moduleFolders([folder])) if (!modules.includes('.pnpm')) visit(modules, false);
  // The map grows as it is read.
  for (const root of found.keys()) {
    // A linked clone of the agent has the packages of its own build and tests.
    if (readManifest(root)?.name === 'contrail-agent') continue;
    visit(join(root, 'node_modules'), true);
    // pnpm links a package's dependencies beside it.
    const beside = /^.*[\\/]node_modules(?=[\\/])/.exec(root)?.[0];
    if (beside) visit(beside, true);
  }
  return found;
}
