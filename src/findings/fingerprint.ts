/** `error.fingerprint`: what stays of a failure without its ids, and without all that a deployment changes. */
import { createHash } from 'node:crypto';
import { framesOfStack, type Place } from './source-maps/frames';

const MAX_FRAMES = 3;
const MAX_MESSAGE_LENGTH = 1024;
const CAUSED_BY = '\nCaused by: ';
const OF_RUNTIME = /^(?:node:|internal\/|eval at |wasm:)/;
const OF_LIBRARY = /(?:^|[\\/])node_modules[\\/]/;
const MINIFIED = /^[\w$]{1,2}$/;
/** What a message quotes after one of these is a name in the code or the schema, and no value. */
const BEFORE_NAME =
  /\b(?:reading|setting|property|method|function|field|argument|relation|column|table|constraint|index|type) $/i;
const BEFORE_CODE = /\b(?:status|code|HTTP|errno)[ :=]{1,2}$/i;

/** All of it was masked before. */
export interface Failure {
  readonly type: string;
  readonly code?: string;
  readonly message: string;
  readonly stack?: string;
  /** For a failure that nothing was thrown for. */
  readonly operation?: string;
}

/** Letters alone are an id if they are hexadecimal, or change case more often than words do. */
function isId(word: string): boolean {
  if (/[\d@]/.test(word) || /^[a-f-]{8,}$/i.test(word)) return true;
  return word.length >= 8 && (word.match(/[a-z][A-Z]|[A-Z]{2}[a-z]/g)?.length ?? 0) * 4 >= word.length;
}

function withoutValues(message: string): string {
  const follows = (words: RegExp, text: string, at: number): boolean =>
    words.test(text.slice(Math.max(at - 16, 0), at));
  return (
    message
      .slice(0, MAX_MESSAGE_LENGTH)
      // V8 quotes the input, and its newer versions add the line.
      .replace(/^(\w+: )?Unexpected token [^]* is not valid JSON$| \(line \d+ column \d+\)/, '$1')
      .replace(/(?<!\w)(?:"[^"\n]*"|'[^'\n]*'|`[^`\n]*`)/g, (quoted, at: number, text: string) =>
        follows(BEFORE_NAME, text, at) ? quoted : '0',
      )
      .replace(/\b[a-z]{2,12}:\/\/\S+|(?<![\w/])(?:[A-Z]:\\|\.{0,2}\/)[^\s:,)]+|\[?::[\da-f:]+\]?/g, '0')
      .replace(/(?<![\w$.])[\w$]{1,2}(?=\.[a-z]| is not )/gi, '0')
      .replace(/[\p{L}\d_@+-]+(?:[.:][\p{L}\d_@+-]+)*=*/gu, (word, at: number, text: string) => {
        const isCode = /^\d{1,3}$/.test(word) && follows(BEFORE_CODE, text, at);
        if (isCode || !isId(word)) return word;
        // Some scripts put no space around a number.
        return /[\u0e00-\u0eff\u3040-\u9fff]/.test(word) ? word.replace(/[\w@+.:-]+/g, '#') : '#';
      })
      .replace(/#(?:[\s,]+#)+/g, '#')
  );
}

/** Without folder, extension and a bundler's hash. */
function moduleOf(file: string): string {
  const [first = '', ...rest] = file.split(/[\\/]/).at(-1)!.split(/[.-]/).slice(0, -1);
  const hashStart = rest.findIndex((part) => /^(?=.*[\dA-Z])\w{6,}$|^[a-f]{8,}$/.test(part));
  const stem = /^[\da-f]{8,}$|^[A-Z\d]{8}$|^\d+$/.test(first) ? '' : first;
  return [stem, ...(hashStart < 0 ? rest : rest.slice(0, hashStart))].join('.');
}

/** What V8 writes around a function's own name differs between its versions. */
function functionOf({ name }: Place): string {
  const own = name
    .replace(/^new | \[as .*/g, '')
    .split('.')
    .at(-1)!;
  return own === '<anonymous>' || MINIFIED.test(own) ? '' : own;
}

/** The innermost run of them. Whether those beyond a library still fit into the stack depends on its version. */
function applicationFrames(stack: string, ownFolder: string): Place[] {
  const frames: Place[] = [];
  for (const frame of framesOfStack(stack)) {
    if (OF_RUNTIME.test(frame.file) || frame.file.startsWith(ownFolder)) continue;
    if (!OF_LIBRARY.test(frame.file)) frames.push(frame);
    else if (frames.length > 0) break;
  }
  return frames.slice(0, MAX_FRAMES);
}

/** Frames under `ownFolder` are the agent's. */
export function fingerprintOf(failure: Failure, ownFolder: string): string {
  const [own = '', ...causes] = (failure.stack ?? '').split(CAUSED_BY);
  const frames = applicationFrames(own, ownFolder);
  const [, causeType = '', causeCode, causeMessage = ''] =
    /^(?:([\w$]+)(?: \[(.*?)\])?: )?(.*)/.exec(causes.at(-1) ?? '') ?? [];
  const parts = [
    [failure.type, causeType].map((type) => (MINIFIED.test(type) && !/^\d/.test(type) ? '' : type)),
    [failure.code, causeCode],
    [failure.message, causeMessage].map(withoutValues),
    failure.operation?.replace(/[\w-]{4,}|\b\d+/g, (word) => (isId(word) ? '#' : word)),
    frames.map((frame) => [moduleOf(frame.file), functionOf(frame)]),
  ];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);
}
