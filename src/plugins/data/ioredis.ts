import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { Patcher } from '../../agent/patching/patcher';
import { acquiring, onBehalf, opening } from '../handlers/connection-wait';
import type { DatabaseServer } from '../handlers/database';
import { redisServer, startRedisCall } from '../handlers/redis';
import { RedisReply } from '../handlers/redis-transaction';

type Address = Parameters<typeof redisServer>[0];

interface Redis {
  readonly options: Address & {
    readonly db?: number;
    readonly sentinels?: readonly unknown[];
    readonly lazyConnect?: boolean;
  };
  readonly status?: string;
  readonly startupNodes?: readonly unknown[];
  readonly condition?: { readonly select?: number } | null;
  readonly stream?: { readonly remoteAddress?: string; readonly remotePort?: number };
}

interface Command {
  readonly name: string;
  readonly args: readonly unknown[];
  resolve(value: unknown): unknown;
  reject(error: unknown): unknown;
}

type Exports = { default: { prototype: object } };

/** A command passes `sendCommand` again after an offline queue, a reconnection or a redirection. */
const replies = createSlot<RedisReply>();
const callers = createSlot<Context>();

/** A cluster's or a sentinel's server is known only once the command reaches it. */
const UNDECIDED: DatabaseServer = { system: 'redis', host: undefined, port: undefined, database: '0' };

function serverOf({ options, condition, stream }: Redis): DatabaseServer {
  const database = condition?.select ?? options.db;
  if (!options.sentinels) return redisServer(options, database);
  const host = stream?.remoteAddress;
  return host ? redisServer({ host, port: stream.remotePort }, database) : UNDECIDED;
}

/** Where a client that has reached no server tried first. */
function firstTried({ options, startupNodes }: Redis): DatabaseServer {
  const node = (startupNodes ?? options.sentinels)?.[0] ?? options;
  if (typeof node === 'object') return redisServer(node, options.db);
  const [, host, port] = /([^/@:]+(?=:))?:?(\d+)(?:\/\d*)?$/.exec(String(node)) ?? [];
  return port ? redisServer({ host, port }) : UNDECIDED;
}

function nameServer({ call: { span } }: RedisReply, { host, port }: DatabaseServer): void {
  span.attributes['server.address'] = host;
  span.attributes['server.port'] = port;
}

// Watching the command's promise instead would hide a rejection that the application leaves unhandled.
function endWithCommand({ guard }: Patcher, command: Command, reply: RedisReply, client: Redis): void {
  const { resolve, reject } = command;
  command.resolve = (value) => {
    guard.run(() => reply.succeeded(value));
    return resolve.call(command, value);
  };
  command.reject = (error) => {
    guard.run(() => {
      const { span } = reply.call;
      if (span.isOpen && span.attributes['server.address'] === undefined)
        nameServer(reply, firstTried(client));
      if (/^(MOVED|ASK) /.test((error as Error)?.message)) reply.call.succeeded();
      else reply.failed(error);
    });
    return reject.call(command, error);
  };
}

function traceCommand(patcher: Patcher, client: Redis, command: Command, server: DatabaseServer): void {
  const pending = replies.get(command);
  if (pending?.call.span.isOpen) {
    if (server.host === undefined) return;
    pending.connection = client;
    nameServer(pending, server);
    return;
  }
  const context = callers.get(command) ?? activeContext();
  callers.set(command, context);
  const call = startRedisCall(patcher.scope, server, command.name, command.args, context);
  if (!call) return;
  const reply = new RedisReply(call, client);
  replies.set(command, reply);
  endWithCommand(patcher, command, reply, client);
}

function patchClient(patcher: Patcher, prototype: object, locate: (client: Redis) => DatabaseServer): void {
  patcher.intercept<Redis>(prototype, 'connect', (client, args) => {
    // Otherwise the client connects by itself, again and again, and the commands that wait report the failure.
    const isAwaited = client.options.lazyConnect && client.status === 'wait';
    return opening(patcher, args, isAwaited ? () => firstTried(client) : undefined);
  });
  patcher.intercept<Redis>(prototype, 'sendCommand', (client, [command]) => {
    traceCommand(patcher, client, command as Command, locate(client));
    return client.status === 'wait' ? onBehalf() : undefined;
  });
}

export function patchRedis(exports: Exports, patcher: Patcher): void {
  patchClient(patcher, exports.default.prototype, serverOf);
}

export function patchCluster({ default: { prototype } }: Exports, patcher: Patcher): void {
  patchClient(patcher, prototype, () => UNDECIDED);
  // Pipelines wait here until the cluster's slots are known.
  patcher.intercept<Redis>(prototype, 'delayUntilReady', (cluster, args) =>
    acquiring(patcher, args, () => firstTried(cluster)),
  );
}

/** Automatic pipelining sends the commands of many callers at once. */
export function patchPipeline(exports: Exports, patcher: Patcher): void {
  patcher.intercept(exports.default.prototype, 'sendCommand', (_pipeline, [command]) =>
    callers.set(command as Command, activeContext()),
  );
}
