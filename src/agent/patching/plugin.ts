import type { Patcher, PluginPatcher } from './patcher';

/** Patches one loaded file. If it returns something, that replaces the file's exports. */
export type FilePatch<Tools = Patcher> = (exports: never, patcher: Tools) => unknown;

/** One layout of one npm package. */
export interface PackageSupport<Tools = Patcher> {
  readonly name: string;
  /** The oldest version, such as `8` or `0.10`. */
  readonly from: string;
  /** The first version that is too new. */
  readonly below: string;
  /** By path inside the package. */
  readonly files: Readonly<Record<string, FilePatch<Tools>>>;
}

export interface Plugin<Tools = Patcher> {
  readonly name: string;
  /** Runs at start, for what is built into Node. */
  readonly install?: (patcher: Tools) => void;
  /** Each is patched when it loads. */
  readonly packages?: readonly PackageSupport<Tools>[];
  /** The modules whose OpenTelemetry instrumentation replaces it, besides its name and its first package. */
  readonly replacedBy?: readonly string[];
  /** What it is to leave alone, such as one service of an SDK. */
  readonly partsOff?: readonly string[];
}

export type UserPlugin = Omit<Plugin<PluginPatcher>, 'replacedBy' | 'partsOff'>;

function compareVersions(left: string, right: string): number {
  const [a, b] = [left, right].map((version) => version.split('.').map((part) => parseInt(part, 10)));
  return [0, 1, 2].map((i) => (a![i] ?? 0) - (b![i] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

export function supportsVersion({ from, below }: PackageSupport, version: string): boolean {
  return compareVersions(version, from) >= 0 && compareVersions(version, below) < 0;
}
