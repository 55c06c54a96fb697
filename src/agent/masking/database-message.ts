import { DATABASE_WORDS } from './database-words';

/** No message needs more, and whatever lies between these two ends is masked unread. */
const END_LENGTH = 512;

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_$.]{0,127}`;
const QUOTED_NAME = `(?:"${NAME}"|'${NAME}'|\`${NAME}\`)`;
const KIND = 'relation|column|constraint|table|function|type|schema|database|index|view|sequence';

/** The places where a database puts a name of the schema, a size or an address, and never a value. */
const NAMING = new RegExp(
  [
    `(?:${KIND}|for user|^role) ${QUOTED_NAME}(?![\\p{L}\\p{N}"'])`,
    `(?:collection:|index:|such (?:table|column):|denied for (?:${KIND})|for enum|^column|^function) ${NAME}`,
    String.raw`(?:varying|character)\(\d+\)`,
    String.raw`^(?:E\d{5}|ORA-\d{5}|SQLITE_[A-Z_]+)\b`,
    String.raw`^(?:connect|read|write|getaddrinfo) E[A-Z_]{3,20}(?: [\w.:/-]+$)?`,
  ].join('|'),
  'iuy',
);
const WORD = /[a-z]+(?:['/-][a-z]+)?(?=[:,.;]?(?:\s|$))/iy;
const GAP = /[:,.;]?(?: +|$)/y;
/** MySQL and mongoose name the place after the value. */
const PLACE =
  / (?:for key '[\w$.]+'|for column [\w$.`']+ at row \d+|at line \d+|at path "[\w$.]+"(?: for model "\w+")?)$/;
const QUOTE = /["'`«»„“”]/;

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

function harmlessStart(text: string, showsNames: boolean): string {
  let at = 0;
  while (at < text.length) {
    const name = showsNames ? matchAt(NAMING, text, at) : undefined;
    const word = name ?? matchAt(WORD, text, at);
    if (word === undefined || (!name && !DATABASE_WORDS.has(word.toLowerCase()))) break;
    at += word.length;
    const gap = matchAt(GAP, text, at);
    if (gap === undefined) break;
    at += gap.length;
  }
  return text.slice(0, at);
}

function harmlessEnd(text: string, showsNames: boolean): string {
  const place = showsNames ? PLACE.exec(text)?.[0] : undefined;
  if (place) return place;
  const words = text.split(' ');
  const last = words.findLastIndex((word, i) => i === 0 || !DATABASE_WORDS.has(word));
  // Words in a quotation that is never closed are a value that the server cut off.
  const isInQuotation = QUOTE.test(text[0]!) && !QUOTE.test(text.slice(1));
  return isInQuotation || last === words.length - 1 ? '' : ` ${words.slice(last + 1).join(' ')}`;
}

/**
 * Keeps the start and the end of a message for as long as they are known words and names, and puts one `?` for all
 * between. So a value goes however it is quoted, in any language, and wherever the text was cut.
 */
export function maskDatabaseMessage(message: string, showsNames = true): string {
  // Details and hints come on further lines.
  const line = message.split(/\n - (?:detail|hint): /, 1)[0]!.trim();
  const start = harmlessStart(line.slice(0, END_LENGTH), showsNames);
  if (start.length === line.length) return start;
  return `${start}?${harmlessEnd(line.slice(start.length).slice(-END_LENGTH), showsNames)}`;
}
