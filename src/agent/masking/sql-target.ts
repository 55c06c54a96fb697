/** Finds the table, or the routine, that a masked SQL statement is about. */

const MAX_NAME_LENGTH = 200;
/** A quoted name, a word (`?` is a masked number in it), or any other character. */
const TOKEN = /"(?:[^"]|"")*"|`(?:[^`]|``)*`|[\p{L}\p{M}\p{N}_$?@]+|\S/gu;
const BARE_NAME = /^[\p{L}_][\p{L}\p{M}\p{N}_$]*$/u;
const MODIFIER = /^(only|lateral|table|into|ignore|low_priority|high_priority|delayed)$/i;
const RESERVED = /^(select|set|values|outfile|dumpfile)$/i;
const NAMED_NEXT = /^(INSERT|REPLACE|MERGE|UPDATE|TRUNCATE|COPY|LOCK|CALL|EXECUTE)$/;

function unquote(token = ''): string | undefined {
  const quote = token[0];
  if (quote !== '"' && quote !== '`') return BARE_NAME.test(token) ? token : undefined;
  return token.slice(1, -1).replaceAll(quote + quote, quote);
}

/** The whole name at `at` with its qualifiers, or none. After FROM, a bracket makes it a function's. */
function nameAt(tokens: readonly string[], at: number, mayHaveBracket: boolean): string | undefined {
  while (MODIFIER.test(tokens[at] ?? '')) at++;
  if (RESERVED.test(tokens[at] ?? '')) return undefined;
  const parts = [unquote(tokens[at])];
  for (; tokens[at + 1] === '.'; at += 2) parts.push(unquote(tokens[at + 2]));
  if (!parts.every(Boolean) || (!mayHaveBracket && tokens[at + 1] === '(')) return undefined;
  const name = parts.join('.');
  return name.length <= MAX_NAME_LENGTH ? name : undefined;
}

/** The table of the outermost FROM that has one. That of `extract(year FROM day)` belongs to no query. */
function sourceOf(tokens: readonly string[]): string | undefined {
  const isQuery = [false];
  let source: string | undefined;
  let sourceDepth = Infinity;
  for (const [at, token] of tokens.entries()) {
    const depth = isQuery.length - 1;
    const word = token.toLowerCase();
    if (word === ';') break;
    if (word === '(') isQuery.push(false);
    else if (word === ')' && depth > 0) isQuery.pop();
    else if (word === 'select' || word === 'delete') isQuery[depth] = true;
    else if (word === 'from' && isQuery[depth] && depth < sourceDepth) {
      const name = /^distinct$/i.test(tokens[at - 1]!) ? undefined : nameAt(tokens, at + 1, false);
      if (name) [source, sourceDepth] = [name, depth];
    }
  }
  return source;
}

export function targetOf(operation: string, masked: string): string | undefined {
  if (operation === 'SELECT' || operation === 'DELETE') return sourceOf(masked.match(TOKEN) ?? []);
  if (!NAMED_NEXT.test(operation)) return undefined;
  const tokens = masked.match(TOKEN) ?? [];
  let at = tokens.findIndex((token) => token !== '(') + 1;
  // SQLite's `INSERT OR REPLACE`, MySQL's `LOCK TABLES` and `EXECUTE IMMEDIATE`.
  if (/^or$/i.test(tokens[at] ?? '')) at += 2;
  else if (/^(LOCK TABLES|EXECUTE IMMEDIATE)$/i.test(`${operation} ${tokens[at]}`)) at++;
  return nameAt(tokens, at, true);
}
