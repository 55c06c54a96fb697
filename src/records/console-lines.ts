import { stripVTControlCharacters } from 'node:util';
import { activeContext } from '../agent/base/context';
import { log } from '../agent/base/log';
import type { Patcher } from '../agent/patching/patcher';
import type { LineLevel } from '../agent/settings/log-lines';
import type { LogRecorder } from '../agent/tracing/recorders';

/** The methods whose level their stream does not tell. */
const LEVELS = ['trace', 'debug', 'warn'] as const;

/** Takes the text that Node has made. To format the arguments again would run the application's getters twice. */
export function watchConsole(patcher: Patcher, recorder: LogRecorder): void {
  const write = Object.getOwnPropertySymbols(console).find((key) => key.description === 'kWriteToConsole');
  if (!write) return log.warn("Lines of `console` are not sent, because it is not Node's own.");
  let level: LineLevel | undefined;
  const forget = (): void => (level = undefined);
  const untilDone = { returned: forget, threw: forget };
  for (const method of LEVELS) {
    patcher.intercept(console, method, () => {
      level = method;
      return untilDone;
    });
  }
  patcher.intercept(console, write, (_console, [stream, text]) => {
    const usual = (stream as symbol).description === 'kUseStdout' ? 'info' : 'error';
    recorder(level ?? usual, stripVTControlCharacters(text as string), activeContext());
  });
}
