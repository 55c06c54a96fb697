import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';

const FRAME = /^ +at (?:async )?(?:.*? \()?(.+?):(\d+):(\d+)\)?$/m;

function sourceOf(file: string): string {
  try {
    if (!file.startsWith('node:'))
      return readFileSync(file.startsWith('file:') ? fileURLToPath(file) : file, 'utf8');
    // Deprecated, but its warning waits for a tick that never comes.
    const { binding } = process as unknown as { binding(name: string): Record<string, string> };
    return binding('natives')[file.slice('node:'.length)] ?? '';
  } catch {
    return '';
  }
}

/** Node adds no line of its own to an error that has come out of `vm`. */
function dropNodesLine(error: Error): void {
  try {
    runInNewContext('throw error', { error });
  } catch {
    // As meant.
  }
}

/** Puts the line that made `error` ahead of its stack, in Node's form. Only for the last moment of a crash. */
export function restoreCrashLine(error: Error, isRejection: boolean): void {
  const { stack } = error;
  const [, file, line, column] = (typeof stack === 'string' && FRAME.exec(stack)) || [];
  // The stack of a syntax error opens with its line already.
  if (!stack || !file || /^.+:\d+\n.*\n\s*\^/.test(stack)) return;
  const source = sourceOf(file).split(/\r?\n/)[Number(line) - 1] ?? '';
  const indent = source
    .slice(0, Number(column) - 1)
    .replace(/throw\s+$/, (keyword) => (isRejection ? keyword : ''))
    .replace(/[^\t]/g, ' ');
  // Node names the error's class only in a stack that opens with the error's name.
  const [title = ''] = inspect(error, { customInspect: false }).split('\n', 1);
  if (isRejection) dropNodesLine(error);
  Reflect.set(
    error,
    'stack',
    `${file}:${line}\n${source}\n${indent}^\n\n${stack.replace(/.*/, () => title)}`,
  );
}
