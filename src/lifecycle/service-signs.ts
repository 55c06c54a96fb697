import { Server } from 'node:net';
import { isOwnServer } from '../agent/base/own-servers';
import type { Patcher } from '../agent/patching/patcher';

/** Calls back when the process listens on a port or forks a cluster worker. */
export function watchForServiceSigns(patcher: Patcher, onSign: () => void): void {
  patcher.intercept<Server>(Server.prototype, 'listen', (server, [where]) => {
    // Launchers such as tsx listen on a pipe to talk to their child.
    const isPipe = typeof where === 'string' && Number.isNaN(Number(where));
    return isPipe || isOwnServer(server) ? undefined : { returned: () => void onSign() };
  });
  patcher.subscribe('child_process', () =>
    process.nextTick(() =>
      patcher.guard.run(() => {
        const { workers } = require('node:cluster') as { workers?: object };
        if (Object.keys(workers ?? {}).length > 0) onSign();
      }),
    ),
  );
}
