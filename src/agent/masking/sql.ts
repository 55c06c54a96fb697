/** Masks the literals and comments in SQL, by each database's rules of quoting. */

/** How a database quotes text. */
interface Dialect {
  /** A backslash escapes the next character in any string. */
  readonly backslashes: boolean;
  /** Double quotes hold a string rather than a name. */
  readonly doubleQuotedStrings: boolean;
  readonly dollarQuotes: boolean;
  readonly nestedComments: boolean;
  readonly hashComments: boolean;
  /** Oracle's `q'[...]'`. */
  readonly alternativeQuotes: boolean;
  readonly bracketedNames: boolean;
}

const STANDARD: Dialect = {
  backslashes: false,
  doubleQuotedStrings: false,
  dollarQuotes: false,
  nestedComments: false,
  hashComments: false,
  alternativeQuotes: false,
  bracketedNames: false,
};
const POSTGRES = { ...STANDARD, dollarQuotes: true, nestedComments: true };
const MYSQL = { ...STANDARD, backslashes: true, doubleQuotedStrings: true, hashComments: true };
const SQL_SERVER = { ...STANDARD, nestedComments: true, bracketedNames: true };
const ORACLE = { ...STANDARD, alternativeQuotes: true };
/** For the rest, whatever might be a string is taken as one. */
const UNKNOWN = { ...STANDARD, backslashes: true, doubleQuotedStrings: true, dollarQuotes: true };

const DIALECTS = new Map<unknown, Dialect>([
  ['postgresql', POSTGRES],
  ['cockroachdb', POSTGRES],
  ['mysql', MYSQL],
  ['mariadb', MYSQL],
  ['microsoft.sql_server', SQL_SERVER],
  ['mssql', SQL_SERVER],
  ['oracle.db', ORACLE],
  ['oracle', ORACLE],
  ['sqlite', { ...STANDARD, doubleQuotedStrings: true, bracketedNames: true }],
]);

const WORD = /[\p{L}_@][\p{L}\p{M}\p{N}_$]*|[$:?]\d+/uy;
const NUMBER = /0[xob][\da-f_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:e[+-]?\d+)?/iy;
const SPACE = /\s+/y;
const DOLLAR_TAG = /\$(?:[\p{L}_][\p{L}\p{N}_]{0,62})?\$/uy;
const CLOSING_BRACKETS: Record<string, string> = { '[': ']', '(': ')', '{': '}', '<': '>' };

function matchAt(pattern: RegExp, sql: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(sql)?.[0];
}

function endOf(sql: string, closer: string, from: number): number {
  const found = sql.indexOf(closer, from);
  return found < 0 ? sql.length : found + closer.length;
}

function endOfQuoted(sql: string, start: number, backslashes: boolean): number {
  const quote = sql[start];
  for (let i = start + 1; i < sql.length; i++) {
    if (backslashes && sql[i] === '\\') i++;
    else if (sql[i] === quote && sql[++i] !== quote) return i;
  }
  return sql.length;
}

/** PostgreSQL's `E'...'` goes on, with its escapes, in a string that starts on a later line. */
function endOfEscapeString(sql: string, start: number): number {
  for (;;) {
    const end = endOfQuoted(sql, start, true);
    const gap = matchAt(SPACE, sql, end) ?? '';
    start = end + gap.length;
    if (sql[start] !== "'" || !/[\r\n]/.test(gap)) return end;
  }
}

function endOfBlockComment(sql: string, start: number, nested: boolean): number {
  let depth = 1;
  for (let i = start + 2; i < sql.length; i++) {
    if (sql.startsWith('*/', i)) {
      if (--depth === 0) return i + 2;
      i++;
    } else if (nested && sql.startsWith('/*', i)) {
      depth++;
      i++;
    }
  }
  return sql.length;
}

/** Where the token at `at` ends, and what replaces it, if anything does. */
function readToken(sql: string, at: number, dialect: Dialect): [end: number, replacement?: string] {
  const char = sql[at]!;
  if (char === "'" || (char === '"' && dialect.doubleQuotedStrings)) {
    return [endOfQuoted(sql, at, dialect.backslashes), '?'];
  }
  if (char === '"' || char === '`') return [endOfQuoted(sql, at, false)];
  if (char === '[' && dialect.bracketedNames) return [endOf(sql, ']', at)];
  // Comments go too: they hold values as often as not.
  if (sql.startsWith('/*', at)) return [endOfBlockComment(sql, at, dialect.nestedComments), ' '];
  // To MySQL, `1--1` is a subtraction.
  const dashes = sql.startsWith('--', at) && (!dialect.hashComments || !/\S/.test(sql[at + 2] ?? ''));
  if (dashes || (char === '#' && dialect.hashComments)) return [endOf(sql, '\n', at), '\n'];

  const tag = char === '$' && dialect.dollarQuotes ? matchAt(DOLLAR_TAG, sql, at) : undefined;
  if (tag) return [endOf(sql, tag, at + tag.length), '?'];

  const word = matchAt(WORD, sql, at);
  if (word) {
    const end = at + word.length;
    if (sql[end] !== "'") return [end];
    if (dialect.alternativeQuotes && /^n?q$/i.test(word)) {
      const opener = sql[end + 1] ?? '';
      return [endOf(sql, `${CLOSING_BRACKETS[opener] ?? opener}'`, end + 2), '?'];
    }
    if (!/^[benx]$/i.test(word)) return [end];
    return [/e/i.test(word) ? endOfEscapeString(sql, end) : endOfQuoted(sql, end, dialect.backslashes), '?'];
  }
  const number = matchAt(NUMBER, sql, at);
  return number ? [at + number.length, '?'] : [at + 1];
}

/** Replaces each literal with `?`, in one pass. Text that is cut off or left open is masked to its end. */
export function maskSql(sql: string, system: unknown): string {
  const dialect = DIALECTS.get(system) ?? UNKNOWN;
  let masked = '';
  let copiedTo = 0;
  for (let at = 0; at < sql.length;) {
    const [end, replacement] = readToken(sql, at, dialect);
    if (replacement !== undefined) {
      masked += sql.slice(copiedTo, at) + replacement;
      copiedTo = end;
    }
    at = end;
  }
  return (masked + sql.slice(copiedTo)).trim();
}
