import { log, messageOf } from '../base/log';
import { applicationScript } from '../settings/identity';
import { canHookEsModules, ES_MODULES_NEED, ModuleHook, type LoadedModule } from './module-hook';
import {
  filesOf,
  findEsPackages,
  inspectPackage,
  isEsModule,
  splitPackagePath,
  type Declared,
  type Installation,
} from './packages';
import { Patcher } from './patcher';
import type { Plugin } from './plugin';

interface Candidate extends Declared {
  readonly patcher: Patcher;
}

function warnUntraced(label: string, why: string): void {
  log.warnOnce(label, `${label} is not traced: ${why}. The application runs on.`);
}

/** Gives each plugin its libraries as they load. */
export class PluginHost {
  private readonly patchers = new Map<string, Patcher>();
  private readonly hook = new Patcher('module hook');
  private candidates: Candidate[] = [];
  private readonly installations = new Map<string, Installation<Candidate> | undefined>();
  private readonly modules = new ModuleHook(this.hook, (filename, module) => this.patch(filename, module));

  /** Also patches what has already loaded. A plugin replaces an earlier one of its name. */
  add(plugins: readonly Plugin[]): void {
    const added = plugins.map((plugin) => this.install(plugin));
    this.installations.clear();
    for (const [filename, module] of this.modules.loaded())
      this.hook.guard.run(() => this.patch(filename, module, added));
    this.hook.guard.run(() => this.watchEsModulesIfNeeded());
  }

  remove(name: string): void {
    const patcher = this.patchers.get(name);
    patcher?.remove();
    this.patchers.delete(name);
    this.candidates = this.candidates.filter((candidate) => candidate.patcher !== patcher);
    this.installations.clear();
  }

  stop(): void {
    for (const name of [...this.patchers.keys()].reverse()) this.remove(name);
    this.modules.stop();
  }

  private install(plugin: Plugin): Patcher {
    if (this.patchers.has(plugin.name)) this.remove(plugin.name);
    const patcher = new Patcher(plugin.name, plugin.partsOff);
    this.patchers.set(plugin.name, patcher);
    try {
      for (const support of plugin.packages ?? []) this.candidates.push({ support, patcher });
      plugin.install?.(patcher);
    } catch (error) {
      this.remove(plugin.name);
      warnUntraced(plugin.name, messageOf(error));
    }
    return patcher;
  }

  private watchEsModulesIfNeeded(): void {
    if (this.modules.watchesEsModules) return;
    const script = applicationScript();
    const found = findEsPackages([script ?? process.cwd(), process.cwd()], this.candidates);
    if (found.length === 0) return;
    if (canHookEsModules()) {
      return this.modules.watchEsModules((filename) => {
        const { installation, file } = this.locate(filename) ?? {};
        return filesOf(installation?.matches ?? []).includes(file!);
      });
    }
    for (const { label, hasCommonJs } of found) {
      if (hasCommonJs && !(script && isEsModule('', script))) continue;
      log.warnOnce(label, `${label} is not traced as an ES module: that needs ${ES_MODULES_NEED}.`);
    }
  }

  private patch(filename: string, module: LoadedModule, only?: Patcher[]): void {
    const located = this.locate(filename);
    if (!located) return;
    const { installation, file } = located;
    for (const { support, patcher } of installation.matches) {
      if (only && !only.includes(patcher)) continue;
      try {
        const replacement = support.files[file]?.(module.exports as never, patcher);
        if (replacement !== undefined) module.exports = replacement;
      } catch (error) {
        warnUntraced(installation.label, `its ${file} has an unknown layout (${messageOf(error)})`);
      }
    }
  }

  private locate(filename: string): { installation: Installation<Candidate>; file: string } | undefined {
    const [root, folder, file] = splitPackagePath(filename) ?? [];
    if (root === undefined) return undefined;
    if (!this.installations.has(root)) {
      const found = inspectPackage(root, folder!, this.candidates);
      if (found?.obstacle) warnUntraced(found.label, found.obstacle);
      this.installations.set(root, found);
    }
    const installation = this.installations.get(root);
    return installation && { installation, file: file! };
  }
}
