import { syncBuiltinESMExports } from 'node:module';
import type { Patcher } from '../../../agent/patching/patcher';
import { patchClients } from './client';
import { patchServers } from './server';

export function install(patcher: Patcher): void {
  patchServers(patcher);
  patchClients(patcher);
  // For `import { connect } from 'node:http2'`.
  syncBuiltinESMExports();
}
