import { relative } from 'node:path';
import { readManifest } from '../../agent/base/manifest';
import { canHookEsModules, ES_MODULES_NEED } from '../../agent/patching/module-hook';
import {
  filesOf,
  findEsPackages,
  inspectPackage,
  isEsModule,
  splitPackagePath,
} from '../../agent/patching/packages';
import type { PackageSupport, Plugin } from '../../agent/patching/plugin';
import type { Settings } from '../../agent/settings/table';
import { ALL_PLUGINS } from '../../startup/plugin-choice';
import { note, ok, problem, type Finding } from './finding';
import { installedPackages } from './installed';

interface Declaration {
  readonly plugin: Plugin;
  readonly support: PackageSupport;
}

const DECLARATIONS: Declaration[] = ALL_PLUGINS.flatMap((plugin) =>
  (plugin.packages ?? []).map((support) => ({ plugin, support })),
);

/** What the settings do instead of running a plugin, if anything. */
function overruled(
  { name }: Plugin,
  { disablePlugins = [], otelPlugins = [] }: Settings,
): string | undefined {
  if (otelPlugins.some((other) => other === name))
    return "is left to OpenTelemetry's instrumentation (SW_AGENT_OTEL_PLUGINS)";
  if (disablePlugins.some((other) => other.toLowerCase() === name))
    return `is not traced: SW_AGENT_DISABLE_PLUGINS turns the ${name} plugin off`;
  return undefined;
}

const NODE_PLUGINS = ['http', 'http2', 'undici'];

/** The same steps as the agent takes when the package loads. */
function obstacleFor(root: string, declared: Declaration[], watchesEsModules: boolean): string | undefined {
  const [, folder] = splitPackagePath(`${root}/package.json`) ?? [];
  if (folder === undefined) return 'it is linked from outside node_modules';
  const found = inspectPackage(root, folder, declared);
  if (!found) return "its folder's name does not contain the package's";
  if (found.obstacle) return found.obstacle;
  if (!filesOf(found.matches).some((file) => isEsModule(root, file))) return undefined;
  if (!canHookEsModules()) return `as an ES module it needs ${ES_MODULES_NEED}`;
  return watchesEsModules
    ? undefined
    : 'as an ES module it must be a dependency of the application itself, under its own name';
}

export function checkLibraries(settings: Settings, folder: string): Finding[] {
  const builtIn = ALL_PLUGINS.filter(({ name }) => NODE_PLUGINS.includes(name)).map((plugin) => {
    const subject = `Node's own ${plugin.name === 'undici' ? 'fetch' : plugin.name}`;
    const instead = overruled(plugin, settings);
    return instead ? note(`${subject} ${instead}`) : ok(`${subject} is traced`);
  });
  const active = DECLARATIONS.filter(({ plugin }) => !overruled(plugin, settings));
  const watchesEsModules = findEsPackages([folder], active).length > 0;
  const packages = installedPackages(folder);

  const installed = [...packages].flatMap(([root, { nested }]) => {
    const { name, version } = readManifest(root) ?? {};
    const named = DECLARATIONS.filter(({ support }) => support.name === name);
    if (named.length === 0) return [];
    const subject = `${name} ${version} (${relative(folder, root)})`;
    const declared = named.filter((declaration) => active.includes(declaration));
    if (declared.length === 0) return note(`${subject} ${overruled(named[0]!.plugin, settings)}`);
    const obstacle = obstacleFor(root, declared, watchesEsModules);
    if (obstacle === undefined) return ok(`${subject} is traced`);
    // A copy that only another package uses is often a tool's, and seldom the user's to change.
    return (nested ? note : problem)(`${subject} is not traced: ${obstacle}`);
  });
  if (packages.size === 0) installed.push(note('No package is installed at or above this folder.'));
  return [...builtIn, ...installed.sort((a, b) => a.text.localeCompare(b.text))];
}
