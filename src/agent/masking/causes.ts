/** What an error wraps, and what a thrown object says, as text. */
import { messageOf } from '../base/log';
import { chainOf, classNamesOf, fieldOf, framesIn, isObject, textOf } from './error-chain';

const MAX_CAUSES = 8;
const MAX_CAUSE_FRAMES = 4;
const MAX_CAUSE_LENGTH = 512;
const MAX_FIELDS = 12;
const CAUSED_BY = '\nCaused by: ';
/** The fields that word a failure. Any other may hold a body, a row or a token. */
const WORDING = /^(?:name|message|msg|error|reason|title|status|statusCode|statusText|statusMessage|errno)$/;
/** Digits among small letters are more likely a one-time code than an error's. */
const CODE = /^(?:[A-Z0-9_-]{1,64}|[A-Za-z_./-]{1,64})$/;

export function codeOf(error: unknown): string | undefined {
  const code = fieldOf(error, 'code');
  // A DOMException's number only repeats its name.
  if (typeof code === 'number') return isOfClass(error, 'DOMException') ? undefined : String(code);
  return typeof code === 'string' && CODE.test(code) ? code : undefined;
}

export function isOfClass(error: unknown, name: string): boolean {
  return isObject(error) && classNamesOf(error).includes(name);
}

export function classOf(error: object): string | undefined {
  // A subclass often inherits the name "Error", and pg names its DatabaseError "error".
  const names = classNamesOf(error).slice(0, textOf(error, 'name') ? 2 : 1);
  return names.find((name) => !/^(error|object)$/i.test(name)) ?? names[0];
}

function shownField(thrown: object, key: string): string {
  if (key === 'code') return codeOf(thrown) ?? '?';
  const value = WORDING.test(key) ? fieldOf(thrown, key) : undefined;
  if (typeof value === 'number') return String(value);
  return (typeof value === 'string' ? value : textOf(value, 'message')) ?? '?';
}

/** The message of anything thrown. An object that has none is shown by its fields. */
export function wordingOf(thrown: unknown): string {
  const message = messageOf(thrown);
  if (!isObject(thrown) || !/^(?:\[object \w+\]|unprintable error)$/.test(message)) return message;
  try {
    const keys = Object.keys(thrown).filter((key) => /^[A-Za-z_]{1,32}$/.test(key));
    const words = (key: string): number => Number(key === 'code' || WORDING.test(key));
    const shown = keys.sort((a, b) => words(b) - words(a)).slice(0, MAX_FIELDS);
    if (shown.length === 0) return message;
    return `{ ${shown.map((key) => `${key}: ${shownField(thrown, key)}`).join(', ')} }`;
  } catch {
    return message;
  }
}

/** The errors in the chain, and whatever else one of them gives as its `cause` or as a part. */
function causesOf(error: unknown): unknown[] {
  const causes = new Set<unknown>();
  for (const link of chainOf(error)) {
    if (textOf(link, 'stack') !== undefined) causes.add(link);
    else if (link !== error) continue;
    causes.add(fieldOf(link, 'cause'));
    const parts = isOfClass(link, 'AggregateError') ? fieldOf(link, 'errors') : undefined;
    for (let i = 0; parts && i <= MAX_CAUSES; i++) causes.add(fieldOf(parts, i));
  }
  return [...causes].filter((cause) => cause !== error && (isObject(cause) || typeof cause === 'string'));
}

/** The lines that follow a stack: one entry for each cause that says something other than `own`. */
export function describeCauses(error: unknown, own: string, mask: (text: string) => string): string {
  const causes = causesOf(error).filter((cause) => wordingOf(cause) !== own);
  const entries = causes.slice(0, MAX_CAUSES).map((cause) => {
    const [message, code] = [wordingOf(cause), codeOf(cause)];
    const type = isObject(cause) ? `${classOf(cause) ?? 'Object'}${code ? ` [${code}]` : ''}: ` : '';
    const frames = framesIn(textOf(cause, 'stack') ?? '', [message]).slice(0, MAX_CAUSE_FRAMES);
    const header = (type + mask(message)).slice(0, MAX_CAUSE_LENGTH);
    return CAUSED_BY + [header, ...frames.map(mask)].join('\n');
  });
  return entries.join('') + (causes.length > MAX_CAUSES ? `${CAUSED_BY}further errors, left out` : '');
}

export function withoutCauses(stack: string): string {
  return stack.split(CAUSED_BY, 1)[0]!;
}
