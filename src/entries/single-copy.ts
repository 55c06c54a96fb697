import { runInThisContext } from 'node:vm';

type Core = typeof import('./core');

const KEY = Symbol.for('contrail-agent');

/** Jest gives each test file globals and modules of its own, but `http` and the rest of Node are the process's. */
const host = runInThisContext('globalThis') as typeof globalThis;
const inSandbox = host !== globalThis;

/** A sandbox ends with its test file and then refuses to load code, so the agent is loaded outside it. */
function loadCore(): Core {
  // In an application's bundle there is no file to load.
  if (!inSandbox || typeof __filename !== 'string' || !__filename.endsWith('single-copy.js'))
    return require('./core') as Core;
  const modules = host.process.getBuiltinModule?.('node:module') ?? host.process.mainModule?.constructor;
  return (modules ? modules.createRequire(__filename)('./core') : require('./core')) as Core;
}

if (!(KEY in host)) Object.defineProperty(host, KEY, { value: loadCore() });
const core = Reflect.get(host, KEY) as Core;

/** The first copy of the package in a process does the work, and any other copy hands its calls to that one. */
export const { api, loadCompat } = (inSandbox && core.forSandbox?.(globalThis)) || core;
