/**
 * Reads the stack inside an interrupt. If the thread was in a regular expression, running another one there ends the
 * process, and an application's `Error.prepareStackTrace` does run them. So the error comes from a context of its own.
 */
import { runInNewContext } from 'node:vm';

const MAX_FRAMES = 32;
/** The probe's expression, which the interrupt calls. */
const EXPRESSION_FRAMES = 1;

const SOURCE = `
Error.stackTraceLimit = ${MAX_FRAMES + EXPRESSION_FRAMES};
Error.prepareStackTrace = (_, sites) => {
  let text = '';
  for (let i = 0; i < sites.length; i++) text += '\\n    at ' + sites[i];
  return text;
};
(below) => {
  const holder = {};
  Error.captureStackTrace(holder, below);
  // While V8 formats another stack it leaves the hook out. The text then differs only in its first line.
  return holder.stack.split('\\n').slice(${1 + EXPRESSION_FRAMES}).join('\\n');
}`;

/** Gives the frames under the function that the probe called, as the lines of an error's stack. */
export type StackReader = (below: () => void) => string;

export function createStackReader(): StackReader {
  return runInNewContext(SOURCE, Object.create(null) as object, {
    filename: 'contrail:stack',
  }) as StackReader;
}

export function topFrameOf(stack: string): string {
  const end = stack.indexOf('\n');
  return end < 0 ? stack : stack.slice(0, end);
}
