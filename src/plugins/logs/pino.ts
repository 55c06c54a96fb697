import { activeContext } from '../../agent/base/context';
import type { Patcher } from '../../agent/patching/patcher';
import { recorders } from '../../agent/tracing/recorders';
import { levelOfName, levelOfNumber, onLogLine } from '../handlers/logs';

interface Logger {
  readonly levels: { readonly labels: Record<number, string>; readonly values: Record<string, number> };
  readonly [setting: symbol]: unknown;
}

/** pino keeps its parts under symbols of its own, and a child inherits them. */
function symbolOf(owner: object | null, description: string): symbol | undefined {
  if (!owner) return undefined;
  const own = Object.getOwnPropertySymbols(owner).find((key) => key.description === description);
  return own ?? symbolOf(Object.getPrototypeOf(owner) as object | null, description);
}

function withTraceFields(line: string): string | undefined {
  let parsed: object | undefined;
  // The name may also belong to a nested object, which only parsing tells.
  const fields = onLogLine(
    (field) => line.includes(`"${field}":`) && field in (parsed ??= JSON.parse(line) as object),
  );
  if (!fields) return undefined;
  let added = '';
  for (const field in fields) added += `,"${field}":"${fields[field]}"`;
  const end = line.lastIndexOf('}');
  return line.slice(0, end) + added + line.slice(end);
}

/** Adds to the finished line, so that mixins, formatters, redaction and `nestedKey` work on what they always did. */
export function patchPrototype(createInstance: () => object, patcher: Patcher): void {
  const prototype = Object.getPrototypeOf(createInstance()) as object;
  const asJson = symbolOf(prototype, 'pino.asJson')!;
  let messageKeyAt: symbol | undefined;
  const interception = { returned: (line: unknown) => withTraceFields(line as string) };
  patcher.intercept<Logger>(prototype, asJson, (logger, args) => {
    const recorder = recorders.logs.pino;
    if (!recorder) return interception;
    return {
      returned(line) {
        const { labels, values } = logger.levels;
        const name = labels[args[2] as number];
        const level = name === undefined ? levelOfNumber(args[2]) : levelOfName(name, values, 1);
        messageKeyAt ??= symbolOf(logger, 'pino.messageKey');
        const messageKey = messageKeyAt && (logger[messageKeyAt] as string);
        recorder(level, line as string, activeContext(), { level: name, messageKey });
        return interception.returned(line);
      },
    };
  });
}
