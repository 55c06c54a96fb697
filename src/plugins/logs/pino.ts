import { activeContext } from '../../agent/base/context';
import type { Patcher } from '../../agent/patching/patcher';
import { recorders } from '../../agent/tracing/recorders';
import { levelOfNumber, onLogLine } from '../handlers/logs';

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
  const asJson = Object.getOwnPropertySymbols(prototype).find((key) => key.description === 'pino.asJson')!;
  const interception = { returned: (line: unknown) => withTraceFields(line as string) };
  patcher.intercept(prototype, asJson, (_logger, args) => {
    const recorder = recorders.logs.pino;
    if (!recorder) return interception;
    return {
      returned(line) {
        recorder(levelOfNumber(args[2]), line as string, activeContext());
        return interception.returned(line);
      },
    };
  });
}
