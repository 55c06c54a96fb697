import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { Patcher } from '../../agent/patching/patcher';
import { interceptConnecting } from '../handlers/callbacks';
import type { DatabaseCall, DatabaseServer } from '../handlers/database';
import { redisServer, startRedisCall } from '../handlers/redis';

type Address = Parameters<typeof redisServer>[0];

interface Redis {
  readonly options: Address & { readonly db?: number; readonly sentinels?: unknown };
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
const calls = createSlot<DatabaseCall>();
const callers = createSlot<Context>();

/** A cluster's or a sentinel's server is known only once the command reaches it. */
const UNDECIDED: DatabaseServer = { system: 'redis', host: undefined, port: undefined, database: '0' };

function serverOf({ options, condition, stream }: Redis): DatabaseServer {
  const database = condition?.select ?? options.db;
  if (!options.sentinels) return redisServer(options, database);
  const host = stream?.remoteAddress;
  return host ? redisServer({ host, port: stream.remotePort }, database) : UNDECIDED;
}

// Watching the command's promise instead would hide a rejection that the application leaves unhandled.
function endWithCommand({ guard }: Patcher, command: Command, call: DatabaseCall): void {
  const { resolve, reject } = command;
  command.resolve = (value) => {
    guard.run(() => call.succeeded());
    return resolve.call(command, value);
  };
  command.reject = (error) => {
    guard.run(() =>
      /^(MOVED|ASK) /.test((error as Error)?.message) ? call.succeeded() : call.failed(error),
    );
    return reject.call(command, error);
  };
}

function traceCommand(patcher: Patcher, command: Command, server: DatabaseServer): void {
  const { span } = calls.get(command) ?? {};
  if (span?.isOpen) {
    if (server.host === undefined) return;
    span.attributes['server.address'] = server.host;
    span.attributes['server.port'] = server.port;
    return;
  }
  const context = callers.get(command) ?? activeContext();
  callers.set(command, context);
  const call = startRedisCall(patcher.scope, server, command.name, command.args, context);
  if (!call) return;
  calls.set(command, call);
  endWithCommand(patcher, command, call);
}

function patchClient(patcher: Patcher, prototype: object, locate: (client: Redis) => DatabaseServer): void {
  interceptConnecting(patcher, prototype, 'connect');
  patcher.intercept<Redis>(prototype, 'sendCommand', (client, [command]) =>
    traceCommand(patcher, command as Command, locate(client)),
  );
}

export function patchRedis(exports: Exports, patcher: Patcher): void {
  patchClient(patcher, exports.default.prototype, serverOf);
}

export function patchCluster(exports: Exports, patcher: Patcher): void {
  patchClient(patcher, exports.default.prototype, () => UNDECIDED);
}

/** Automatic pipelining sends the commands of many callers at once. */
export function patchPipeline(exports: Exports, patcher: Patcher): void {
  patcher.intercept(exports.default.prototype, 'sendCommand', (_pipeline, [command]) =>
    callers.set(command as Command, activeContext()),
  );
}
