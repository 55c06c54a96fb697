import type { Context } from '@opentelemetry/api';
import { activeContext, ROOT_CONTEXT } from '../../agent/base/context';
import type { Interception, Patcher } from '../../agent/patching/patcher';
import { recorders } from '../../agent/tracing/recorders';
import { levelOfName, onLogLine, type LogFields } from '../handlers/logs';

interface Logger {
  readonly level: string;
  readonly levels: Record<string, number>;
  readonly transports: { level?: string; silent?: boolean; handleExceptions?: boolean }[];
}

type Info = Record<string | symbol, unknown>;

const LEVEL = Symbol.for('level');
const FINISHED_LINE = Symbol.for('message');

/** Where each record was logged. */
const origins = new WeakMap<object, Context>();

/** winston formats every record, and leaves it to each transport to pass over those below its level. */
function isWritten({ level: usual, levels, transports }: Logger, info: Info): boolean {
  return transports.some(({ silent, level, handleExceptions }) => {
    if (silent || (info.exception === true && !handleExceptions)) return false;
    const lowest = level || usual;
    return !lowest || levels[lowest]! >= levels[info[LEVEL] as string]!;
  });
}

/** For a record that the logger's format made no line of, because each transport does that. */
function toLine(info: Info): string {
  const ancestors: unknown[] = [];
  function replace(this: unknown, _key: string, value: unknown): unknown {
    if (typeof value === 'bigint') return String(value);
    if (typeof value !== 'object' || value === null) return value;
    ancestors.length = ancestors.indexOf(this) + 1;
    if (ancestors.includes(value)) return '[Circular]';
    ancestors.push(value);
    return value;
  }
  // An error's message is not enumerable.
  const message = info.message instanceof Error ? info.message.message : info.message;
  try {
    return JSON.stringify({ ...info, message }, replace);
  } catch {
    // A getter or a `toJSON` of the application's has thrown.
    return typeof message === 'string' ? message : 'unprintable record';
  }
}

/** Takes each record after the logger's format, which may mask it or leave it out. */
function reportLines(prototype: object, patcher: Patcher): void {
  let origin = ROOT_CONTEXT;
  const untilDone = { returned: () => void (origin = ROOT_CONTEXT) };
  patcher.intercept(prototype, '_transform', (_logger, [info]) => {
    origin = origins.get(info as object) ?? ROOT_CONTEXT;
    origins.delete(info as object);
    return untilDone;
  });
  patcher.intercept<Logger>(prototype, 'push', (logger, args) => {
    const info = args[0] as Info | false | null;
    if (!info || !isWritten(logger, info)) return;
    const [name, line] = [String(info[LEVEL]), info[FINISHED_LINE]];
    const text = typeof line === 'string' ? line : toLine(info);
    const names = { level: name, messageKey: 'message' };
    recorders.logs.winston?.(levelOfName(name, logger.levels, -1), text, origin, names);
  });
}

/** A copy of an error or other instance would lose its private state, so it has the fields only during the call. */
function lend(info: object, fields: LogFields): Interception | undefined {
  if (!Object.isExtensible(info)) return undefined;
  Object.assign(info, fields);
  const takeBack = (): void => Object.keys(fields).forEach((field) => Reflect.deleteProperty(info, field));
  return { returned: takeBack, threw: takeBack };
}

/** `write` runs in the caller's context, for child loggers too. The formats may run later, in somebody else's. */
export function patchLogger(Logger: { prototype: object }, patcher: Patcher): void {
  if (recorders.logs.winston) reportLines(Logger.prototype, patcher);
  patcher.intercept(Logger.prototype, 'write', (_logger, args) => {
    const [info] = args;
    if (typeof info !== 'object' || info === null) return undefined;
    const fields = onLogLine((field) => field in info);
    if (!fields) return undefined;
    const remember = (record: unknown): unknown =>
      recorders.logs.winston && origins.set(record as object, activeContext());
    const prototype = Object.getPrototypeOf(info) as object | null;
    if (prototype !== Object.prototype && prototype !== null) {
      remember(info);
      return lend(info, fields);
    }
    // It may be the application's own object.
    args[0] = Object.assign(Object.create(prototype, Object.getOwnPropertyDescriptors(info)), fields);
    remember(args[0]);
    return undefined;
  });
}
