import { basename, sep } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { isInNodeOptions } from './inherited-flags';

/**
 * - `service` announces itself and serves /metrics at once.
 * - `bystander` may only have inherited the agent, so it stays silent until it acts like a service.
 * - `thread` reports its spans and leaves the rest to the main thread.
 * - `tool` never starts the agent.
 */
export type Role = 'service' | 'bystander' | 'thread' | 'tool';

const TOOL_SCRIPT =
  /^(npm|npx|yarn|yarnpkg|pnpm|pnpx|corepack|node-gyp|pm2|pm2-runtime)(-cli|-[\d.]+)?(\.[cm]?js)?$/;
const PM2_DAEMON = /[\\/]pm2[\\/]lib[\\/]Daemon\.js$/;
const OWN_COMMAND = /[\\/](\.?bin[\\/]contrail|dist[\\/]cli[\\/]contrail\.js)$/;

export function roleOfCaller(): Role {
  return isMainThread ? 'service' : 'thread';
}

/** For an agent that started by being loaded, which NODE_OPTIONS and `fork` pass on to every child. */
export function roleOfPreload(): Role {
  if (!isMainThread) return 'thread';
  const script = process.argv[1] ?? '';
  if (TOOL_SCRIPT.test(basename(script)) || PM2_DAEMON.test(script) || OWN_COMMAND.test(script))
    return 'tool';
  const inherited = process.send !== undefined || isInNodeOptions();
  return inherited || script.includes(`${sep}node_modules${sep}`) ? 'bystander' : 'service';
}
