import { activeContext } from '../../agent/base/context';
import type { Patcher } from '../../agent/patching/patcher';
import { recorders } from '../../agent/tracing/recorders';
import { levelOfNumber, onLogLine } from '../handlers/logs';

interface Logger {
  _emit(record: object, onlyRendered: boolean): string;
}

/** The record is bunyan's own, made for this one line from the logger's fields and the caller's. */
export function patchLogger(Logger: { prototype: object }, patcher: Patcher): void {
  patcher.intercept<Logger>(Logger.prototype, '_emit', (logger, args) => {
    const [record, onlyRendered] = args as [{ level: number }, boolean | undefined];
    if (onlyRendered) return undefined;
    const fields = onLogLine((field) => field in record);
    if (fields) args[0] = { ...record, ...fields };
    const recorder = recorders.logs.bunyan;
    return (
      recorder && {
        // With only raw streams, bunyan makes no text.
        returned: (line) =>
          recorder(
            levelOfNumber(record.level),
            (line as string) ?? logger._emit(record, true),
            activeContext(),
          ),
      }
    );
  });
}
