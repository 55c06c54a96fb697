import { IncomingMessage } from 'node:http';
import { syncBuiltinESMExports } from 'node:module';
import type { Patcher } from '../../../agent/patching/patcher';
import { patchClients } from './client';
import { watchEvents } from './events';
import { patchServers } from './server';

export function install(patcher: Patcher): void {
  patchServers(patcher);
  patchClients(patcher);
  // Requests to a server and responses to a client are both of this class.
  watchEvents(patcher, IncomingMessage.prototype);
  // For `import { request } from 'node:http'`.
  syncBuiltinESMExports();
}
