import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import type { Patcher } from '../agent/patching/patcher';

/** Calls back before the event loop stands still for a child process. */
export function watchBlockingCalls(patcher: Patcher, onBlock: () => void): void {
  for (const name of ['execSync', 'execFileSync', 'spawnSync'])
    patcher.intercept(childProcess, name, onBlock);
  syncBuiltinESMExports();
}
