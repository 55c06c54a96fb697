import type { Context } from '@opentelemetry/api';
import { activeContext, ROOT_CONTEXT } from '../../agent/base/context';
import type { Interception, Patcher } from '../../agent/patching/patcher';
import type { LineLevel } from '../../agent/settings/log-lines';
import { recorders } from '../../agent/tracing/recorders';
import { onLogLine, type LogFields } from '../handlers/logs';

interface Logger {
  readonly level: string;
  readonly levels: Record<string, number>;
  readonly transports: { level?: string; silent?: boolean }[];
}

const LEVEL = Symbol.for('level');
const FINISHED_LINE = Symbol.for('message');
/** winston's npm and syslog levels. Any other counts as info. */
// prettier-ignore
const LEVELS = new Map<unknown, LineLevel>([
  ['silly', 'trace'], ['debug', 'debug'], ['verbose', 'debug'], ['warn', 'warn'], ['warning', 'warn'],
  ['error', 'error'], ['crit', 'fatal'], ['alert', 'fatal'], ['emerg', 'fatal'], ['fatal', 'fatal'], ['trace', 'trace'],
]);

/** Where each record was logged. */
const origins = new WeakMap<object, Context>();

/** winston formats every record, and leaves it to each transport to pass over those below its level. */
function isWritten({ level: usual, levels, transports }: Logger, level: string): boolean {
  return transports.some(
    (transport) => !transport.silent && levels[transport.level ?? usual]! >= levels[level]!,
  );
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
    const info = args[0] as Record<string | symbol, unknown> | false | null;
    if (!info || !isWritten(logger, info[LEVEL] as string)) return;
    const text = info[FINISHED_LINE] ?? info.message;
    if (typeof text === 'string') recorders.logs.winston?.(LEVELS.get(info[LEVEL]) ?? 'info', text, origin);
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
