/** What is installed, and what the plugins' declarations say about it. */
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readManifest } from '../base/manifest';
import { supportsVersion, type PackageSupport } from './plugin';

export interface Declared {
  readonly support: PackageSupport;
}

/** A package on disk that plugins name. With an `obstacle`, nothing matches. */
export interface Installation<Match extends Declared> {
  readonly label: string;
  readonly matches: readonly Match[];
  readonly obstacle?: string;
}

const PACKAGE_PATH = /^(.*\/node_modules\/((?:@[^/]+\/)?[^/]+))\/(.+)$/;

export function splitPackagePath(filename: string): [root: string, folder: string, file: string] | undefined {
  return PACKAGE_PATH.exec(filename.replaceAll('\\', '/'))?.slice(1) as [string, string, string] | undefined;
}

const shortName = ({ support: { name } }: Declared): string => name.slice(name.indexOf('/') + 1);

export function inspectPackage<Match extends Declared>(
  root: string,
  folder: string,
  declared: readonly Match[],
): Installation<Match> | undefined {
  // The folder only has to contain the name, as an alias such as express4 does; package.json decides.
  const likely = declared.filter((each) => folder.includes(shortName(each)));
  const { name = '', version = '0' } = (likely.length > 0 && readManifest(root)) || {};
  const named = likely.filter(({ support }) => support.name === name);
  if (named.length === 0) return undefined;

  const label = `${name} ${version}`;
  const matches = named.filter(({ support }) => supportsVersion(support, version));
  if (matches.length === 0) {
    const ranges = named.map(({ support }) => `from ${support.from} below ${support.below}`);
    return { label, matches, obstacle: `the versions known are ${ranges.join(', ')}` };
  }
  const missing = filesOf(matches).find((file) => !existsSync(join(root, file)));
  if (missing === undefined) return { label, matches };
  return { label, matches: [], obstacle: `it has no ${missing}` };
}

export function filesOf(matches: readonly Declared[]): string[] {
  return matches.flatMap(({ support }) => Object.keys(support.files));
}

export function isEsModule(root: string, file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.mjs');
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    const path = join(root, folder);
    if (folder === dirname(folder) || existsSync(join(path, 'package.json')))
      return readManifest(path)?.type === 'module';
  }
}

/** Each `node_modules` at or above the paths, with the one where pnpm links indirect dependencies. */
export function moduleFolders(paths: readonly string[]): string[] {
  const folders = new Set<string>();
  for (const path of paths) {
    for (let at = existsSync(path) ? realpathSync(path) : path; ; at = dirname(at)) {
      folders.add(join(at, 'node_modules'));
      if (dirname(at) === at) break;
    }
  }
  return [...folders]
    .flatMap((folder) => [folder, join(folder, '.pnpm', 'node_modules')])
    .filter((folder) => existsSync(folder));
}

/**
 * The declared packages that the application can import by name and that have an ES module to patch. This runs at
 * every start, so it looks for the names alone, and lists no folder for aliases.
 */
export function findEsPackages(
  paths: readonly string[],
  declared: readonly Declared[],
): { label: string; hasCommonJs: boolean }[] {
  const names = [...new Set(declared.map(({ support }) => support.name))];
  return moduleFolders(paths).flatMap((modules) =>
    names.flatMap((name) => {
      const root = `${modules}/${name}`;
      const found = existsSync(root) ? inspectPackage(root, name, declared) : undefined;
      const kinds = filesOf(found?.matches ?? []).map((file) => isEsModule(root, file));
      return kinds.includes(true) ? { label: found!.label, hasCommonJs: kinds.includes(false) } : [];
    }),
  );
}
