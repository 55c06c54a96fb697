/** The lines of a stack in V8's text form. */
import { fileURLToPath } from 'node:url';

/** Lines and columns count from 1. */
export interface Place {
  /** The function, as in `Orders.save` or `new Order`; empty if it has no name. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface StackFrame extends Place {
  /** All before the name. */
  readonly lead: string;
}

const MAX_LINE_LENGTH = 2048;
const LEAD = /^\s*at (?:async )?/;
const POSITION = /:(\d{1,9}):(\d{1,9})(\)?)$/;

export function pathOf(location: string): string {
  try {
    return location.startsWith('file:') ? fileURLToPath(location) : location;
  } catch {
    return location;
  }
}

/** Gives nothing for a line that names no position in a file. */
export function parseFrame(text: string): StackFrame | undefined {
  const lead = text.length < MAX_LINE_LENGTH ? LEAD.exec(text)?.[0] : undefined;
  const position = lead && POSITION.exec(text);
  if (!position) return undefined;
  const call = text.slice(lead.length, position.index);
  const opening = position[3] ? call.indexOf(' (') : -1;
  return {
    lead,
    name: opening < 0 ? '' : call.slice(0, opening),
    file: pathOf(opening < 0 ? call : call.slice(opening + 2)),
    line: Number(position[1]),
    column: Number(position[2]),
  };
}

export function printPlace({ name, file, line, column }: Place): string {
  return name ? `${name} (${file}:${line}:${column})` : `${file}:${line}:${column}`;
}

export function framesOfStack(stack: string): StackFrame[] {
  return stack.split('\n').flatMap((line) => parseFrame(line) ?? []);
}

/** The stack with each frame that has an origin replaced by it. */
export function rewriteStack(stack: string, originOf: (place: Place) => Place | undefined): string {
  const lines = stack.split('\n').map((line) => {
    const frame = parseFrame(line);
    const origin = frame && originOf(frame);
    return origin ? frame.lead + printPlace(origin) : line;
  });
  return lines.join('\n');
}
