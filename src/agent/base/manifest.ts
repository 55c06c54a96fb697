/** Reading package.json files. */
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export interface Manifest {
  name?: string;
  version?: string;
  type?: string;
}

export function readManifest(directory: string): Manifest | undefined {
  try {
    return JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8').trim()) as Manifest;
  } catch {
    return undefined;
  }
}

/** The nearest package.json that has a name, at or above a path. */
export function findManifest(path: string): Manifest | undefined {
  const manifest = readManifest(path);
  if (typeof manifest?.name === 'string' && manifest.name !== '') return manifest;
  return dirname(path) === path ? undefined : findManifest(dirname(path));
}
