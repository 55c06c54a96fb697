/** node-redis. Single commands, pipelines, transactions and clusters all go through a client's command queue. */
import { activeContext, bindToContext, ROOT_CONTEXT } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { Patcher } from '../../agent/patching/patcher';
import type { Outcome } from '../../agent/patching/settle';
import type { DatabaseCall, DatabaseServer } from '../handlers/database';
import { redisServer, startRedisCall } from '../handlers/redis';

interface Client {
  readonly options?: { readonly socket?: Parameters<typeof redisServer>[0]; readonly database?: number };
  getPubSubListeners(type: string): unknown;
}

type Exports = { default: { prototype: object } };

/** Following a promise delays it by a microtask, so all are followed, and replies keep their order. */
const UNTRACED: Outcome = { succeeded() {}, failed() {} };

const servers = createSlot<DatabaseServer>();
/** The server of the client that is about to connect. */
let connecting: DatabaseServer | undefined;

export function patchClient({ default: { prototype } }: Exports, patcher: Patcher): void {
  patcher.intercept<Client>(prototype, 'connect', (client) => {
    connecting = redisServer(client.options?.socket ?? {}, client.options?.database);
    try {
      // The queue is private and does not know its client. This read has no effect but to pass through it.
      client.getPubSubListeners('CHANNELS');
    } finally {
      connecting = undefined;
    }
    return { context: ROOT_CONTEXT };
  });
}

function startCommand(patcher: Patcher, queue: object, command: unknown): DatabaseCall | undefined {
  const server = servers.get(queue);
  if (!server || !Array.isArray(command)) return undefined;
  const [name, ...args] = command as unknown[];
  if (name === 'SELECT' && /^\d+$/.test(args[0] as string)) {
    servers.set(queue, { ...server, database: String(args[0]) });
  }
  return startRedisCall(patcher.scope, server, name, args, activeContext());
}

export function patchQueue({ default: { prototype } }: Exports, patcher: Patcher): void {
  const follow = (reply: unknown, call: DatabaseCall | undefined): unknown =>
    patcher.whenSettled(reply, activeContext(), call ?? UNTRACED);

  patcher.intercept<object>(prototype, 'getPubSubListeners', (queue) => {
    if (connecting && !servers.get(queue)) servers.set(queue, connecting);
  });
  patcher.intercept<object>(prototype, 'addCommand', (queue, [command]) => ({
    returned: (reply) => follow(reply, startCommand(patcher, queue, command)),
  }));
  if (!('addBatch' in prototype)) return;
  patcher.intercept<object>(prototype, 'addBatch', (queue, [batch]) => ({
    returned(replies) {
      // All spans first: a fault halfway must not leave a derived promise that nobody handles.
      const calls = (batch as { args: unknown }[]).map(({ args }) => startCommand(patcher, queue, args));
      return (replies as unknown[]).map((reply, i) => follow(reply, calls[i]));
    },
  }));
}

/** A task that waits for a pooled client would else run in the trace of the one that releases it. */
export function patchPool(exports: { RedisClientPool: { prototype: object } }, patcher: Patcher): void {
  patcher.intercept(exports.RedisClientPool.prototype, 'execute', (_pool, args) => {
    if (typeof args[0] === 'function') args[0] = bindToContext(activeContext(), args[0] as () => unknown);
  });
}
