import type { Context } from '@opentelemetry/api';
import { spanOf } from '../../agent/base/context';
import { copyText, cutText } from '../../agent/base/text';
import { startsWithKey } from '../../agent/masking/redis';
import { tracerFor } from '../../agent/tracing/running';
import type { Scope } from '../../agent/tracing/span';
import { DatabaseCall, type DatabaseServer } from './database';

const COMMAND_NAME = /^[A-Z][\w.-]{0,31}$/;
/** Clients send these by themselves to set up and watch a connection. They are no reason to start a trace. */
const HOUSEKEEPING = /^(AUTH|HELLO|SELECT|CLIENT|INFO|PING|QUIT|READONLY|CLUSTER|ASKING|SENTINEL)$/;
const MAY_HOLD_PASSWORD = /^(AUTH|HELLO|ACL|CONFIG|MIGRATE|SENTINEL)$/;
const ALWAYS_BLOCKS = /^(B[LR]POP|BRPOPLPUSH|BLMOVE|B[LZ]MPOP|BZPOPM(IN|AX)|WAIT|WAITAOF)$/;

function blocks(command: string, args: readonly unknown[]): boolean {
  if (command !== 'XREAD' && command !== 'XREADGROUP') return ALWAYS_BLOCKS.test(command);
  // A group, a consumer or a stream may be named "block" too.
  for (let i = 0; i < args.length; i++) {
    const word = argumentText(args[i], 8).toUpperCase();
    if (word === 'BLOCK' || word === 'STREAMS') return word === 'BLOCK';
    if (word === 'GROUP') i += 2;
  }
  return false;
}

function argumentText(arg: unknown, maxLength: number): string {
  if (Buffer.isBuffer(arg)) return arg.toString('utf8', 0, maxLength);
  return Object(arg) === arg ? '?' : cutText(String(arg), maxLength);
}

/** Values are not even read unless they are wanted. */
function statementOf(command: string, args: readonly unknown[], literals: boolean, max: number): string {
  const shown = literals && !MAY_HOLD_PASSWORD.test(command) ? args.length : Number(startsWithKey(command));
  let text = command;
  for (let i = 0; i < args.length && text.length < max; i++) {
    if (i === shown) return copyText(`${text} ?`, max);
    text += ` ${argumentText(args[i], max)}`;
  }
  return copyText(text, max);
}

export function startRedisCall(
  scope: Scope,
  server: DatabaseServer,
  name: unknown,
  args: readonly unknown[],
  context: Context,
): DatabaseCall | undefined {
  const tracer = tracerFor(context);
  if (!tracer) return undefined;
  const given = argumentText(name, 64).toUpperCase();
  const command = COMMAND_NAME.test(given) ? given : 'UNKNOWN';
  if (!spanOf(context) && HOUSEKEEPING.test(command)) return undefined;
  const { captureStatementLiterals, maxAttributeLength } = tracer.settings;
  const text = statementOf(command, args, captureStatementLiterals, maxAttributeLength);
  const operation = { summary: command, operation: command, text, blocking: blocks(command, args) };
  return new DatabaseCall(tracer, scope, server, operation, context);
}

export function redisServer(
  { host = 'localhost', port = 6379, path }: { host?: string; port?: number | string; path?: string },
  database: number | string = 0,
): DatabaseServer {
  const address = path ? { host: path, port: undefined } : { host, port: Number(port) };
  return { system: 'redis', ...address, database: String(database) };
}
