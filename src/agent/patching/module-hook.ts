/**
 * Tells the plugin host of each library file that has just run, before whatever imports it does.
 *
 * CommonJS: `Module.prototype._compile` is intercepted. Node takes that step for `import` too, so no flag is needed.
 *
 * ES modules: a plugin names the file in `files` like any other, and its patch gets the module's namespace. That is
 * read-only: patch the prototypes and objects in it, since an export cannot be replaced and what the patch returns is
 * ignored. A `module.registerHooks` hook adds one line after the file's last, which imports the file itself and hands
 * it over, so no position moves and source maps still hold. Any such hook sends every module of the process down
 * other paths in Node, so it is registered only where a package that needs it is installed (see packages.ts), and
 * only on a Node where those paths are sound.
 */
import Module from 'node:module';
import { fileURLToPath } from 'node:url';
import * as threads from 'node:worker_threads';
import { loadedModules } from '../base/loaded-modules';
import type { Patcher } from './patcher';

export interface LoadedModule {
  exports: unknown;
}

interface Loaded {
  readonly format?: string | null;
  readonly source?: string | Uint8Array | null;
}

type LoadHook = (url: string, context: object, next: (url: string, context: object) => Loaded) => Loaded;

const internals = Module as unknown as {
  registerHooks(hooks: { load: LoadHook }): { deregister(): void };
};

const HAND_OVER = 'contrail-agent.module';

export const ES_MODULES_NEED = 'Node 22.22.3, 24.11.1, 25.1 or later';

/** Earlier versions have the hooks, but with one in place an imported CommonJS file gets no `require.cache`. */
export function canHookEsModules(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
  const firstSound: Record<number, number> = { 22: 22_003, 24: 11_001, 25: 1_000 };
  return major > 25 || minor * 1000 + patch >= (firstSound[major] ?? Infinity);
}

function withHandOver({ source }: Loaded, url: string): string {
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source!);
  const self = JSON.stringify(url);
  const call = `globalThis[Symbol.for('${HAND_OVER}')]?.(${self}, __contrailNamespace)`;
  return `${text}\n;import * as __contrailNamespace from ${self}; ${call};`;
}

export class ModuleHook {
  private readonly esModules = new Map<string, LoadedModule>();
  private esHook: { deregister(): void } | undefined = undefined;

  constructor(
    private readonly patcher: Patcher,
    private readonly onLoad: (filename: string, module: LoadedModule) => void,
  ) {
    patcher.intercept<LoadedModule>(Module.prototype, '_compile', (module, [, filename]) => ({
      // `require` of an ES module comes through here too, after the file has handed itself over.
      returned: () => void (this.esModules.has(String(filename)) || onLoad(String(filename), module)),
    }));
  }

  get watchesEsModules(): boolean {
    return this.esHook !== undefined;
  }

  /** Those in `require.cache`, and the ES modules that have handed themselves over. */
  loaded(): [filename: string, module: LoadedModule][] {
    return [...new Map<string, LoadedModule>([...loadedModules(), ...this.esModules])];
  }

  watchEsModules(isWanted: (filename: string) => boolean): void {
    // `-r` also runs in the thread of an asynchronous loader, which a hook of this kind would crash.
    if (Reflect.get(threads, 'isInternalThread')) return;
    const { guard } = this.patcher;
    const value = (url: string, exports: unknown): void =>
      guard.run(() => {
        const filename = fileURLToPath(url);
        this.esModules.set(filename, { exports });
        this.onLoad(filename, { exports });
      });
    Object.defineProperty(globalThis, Symbol.for(HAND_OVER), { value, configurable: true });
    this.esHook = internals.registerHooks({
      load(url, context, next) {
        let loaded = next(url, context);
        if (loaded.format !== 'module' || !loaded.source || !url.startsWith('file:')) return loaded;
        guard.run(() => {
          if (isWanted(fileURLToPath(url))) loaded = { ...loaded, source: withHandOver(loaded, url) };
        });
        return loaded;
      },
    });
  }

  stop(): void {
    this.esHook?.deregister();
    Reflect.deleteProperty(globalThis, Symbol.for(HAND_OVER));
    this.patcher.remove();
  }
}
