/** node-redis. Single commands, pipelines, transactions and clusters all go through a client's command queue. */
import { activeContext } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { Patcher } from '../../agent/patching/patcher';
import type { Outcome } from '../../agent/patching/settle';
import { acquiring, ConnectionWait, onBehalf, opening } from '../handlers/connection-wait';
import type { DatabaseServer } from '../handlers/database';
import { redisServer, startRedisCall } from '../handlers/redis';
import { RedisReply } from '../handlers/redis-transaction';

interface Client {
  readonly options?: {
    readonly socket?: Parameters<typeof redisServer>[0];
    readonly database?: number;
    readonly disableOfflineQueue?: boolean;
  };
  readonly isOpen: boolean;
  readonly isReady: boolean;
  getPubSubListeners(type: string): unknown;
}

type Exports = { default: { prototype: object } };

/** Following a promise delays it by a microtask, so all are followed, and replies keep their order. */
const UNTRACED: Outcome = { succeeded() {}, failed() {} };

const servers = createSlot<DatabaseServer>();
/** The server of the client that is about to connect. */
let connecting: DatabaseServer | undefined;
/** The pool whose method is running. Its options are private, so it learns its server from its clients. */
let activePool: object | undefined;

const UNKNOWN_SERVER: DatabaseServer = {
  system: 'redis',
  host: undefined,
  port: undefined,
  database: undefined,
};

const serverOf = ({ options }: Client): DatabaseServer =>
  redisServer(options?.socket ?? {}, options?.database);

/** Such a client rejects a command before it reaches the queue. */
const refusesCommands = (client: Client): boolean =>
  !client.isReady && (!client.isOpen || client.options?.disableOfflineQueue === true);

export function patchClient({ default: { prototype } }: Exports, patcher: Patcher): void {
  patcher.intercept<Client>(prototype, 'connect', (client, args) => {
    const server = (connecting = serverOf(client));
    if (activePool) servers.set(activePool, server);
    try {
      // The queue is private and does not know its client. This read has no effect but to pass through it.
      client.getPubSubListeners('CHANNELS');
    } finally {
      connecting = undefined;
    }
    return opening(patcher, args, client.isOpen ? undefined : () => server);
  });
  for (const method of ['sendCommand', '_executeMulti', '_executePipeline', 'multiExecutor']) {
    if (!(method in prototype)) continue;
    patcher.intercept<Client>(prototype, method, (client) =>
      refusesCommands(client) ? acquiring(patcher, [], () => serverOf(client)) : undefined,
    );
  }
}

function startCommand(patcher: Patcher, queue: object, command: unknown): Outcome | undefined {
  const server = servers.get(queue);
  if (!server || !Array.isArray(command)) return undefined;
  const [name, ...args] = command as unknown[];
  if (name === 'SELECT' && /^\d+$/.test(args[0] as string)) {
    servers.set(queue, { ...server, database: String(args[0]) });
  }
  const call = startRedisCall(patcher.scope, server, name, args, activeContext());
  return call && new RedisReply(call, queue);
}

export function patchQueue({ default: { prototype } }: Exports, patcher: Patcher): void {
  const follow = (reply: unknown, call: Outcome | undefined): unknown =>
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

function leavePool(): void {
  activePool = undefined;
}

export function patchPool(
  { RedisClientPool: { prototype } }: { RedisClientPool: { prototype: object } },
  patcher: Patcher,
): void {
  type Pool = { readonly _self?: object };
  patcher.intercept<Pool>(prototype, 'connect', (pool) => {
    activePool = pool._self ?? pool;
    return { returned: leavePool, threw: leavePool };
  });
  patcher.intercept<Pool>(prototype, 'execute', (given, args) => {
    if (typeof args[0] !== 'function') return undefined;
    const pool = given._self ?? given;
    const wait = new ConnectionWait(patcher.scope, () => servers.get(pool) ?? UNKNOWN_SERVER);
    // A task that waits for a client would else run in the trace of the one that releases it.
    args[0] = patcher.interceptFunction(args[0] as () => unknown, () => {
      wait.succeeded();
      return { context: wait.caller };
    });
    const { context } = onBehalf();
    activePool = pool;
    return {
      context,
      threw: leavePool,
      returned(result) {
        leavePool();
        return patcher.whenSettled(result, wait.caller, wait);
      },
    };
  });
}
