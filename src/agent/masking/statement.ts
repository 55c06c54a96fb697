/** What a span needs of an SQL statement: its masked text, operation and summary. */
import { detach } from '../base/text';
import { maskSql } from './sql';

export interface SqlStatement {
  /** A copy of the text, which keeps nothing else alive. */
  readonly text: string;
  readonly masked: string;
  /** Such as `SELECT`. */
  readonly operation: string | undefined;
  /** Such as `SELECT users`. */
  readonly summary: string | undefined;
}

const MAX_CACHED_STATEMENTS = 1000;
const MAX_CACHED_LENGTH = 4096;

// A closed list, because the operation becomes a metric label.
const OPERATION =
  /^[\s(]*(select|insert|update|delete|with|merge|replace|call|begin|start|commit|rollback|savepoint|release|set|show|create|alter|drop|truncate|copy|explain|analyze|vacuum|listen|unlisten|notify|prepare|execute|deallocate|declare|fetch|close|lock|grant|revoke|use|do)\b/i;
// After FROM, a name with a bracket behind it is a function or the end of `extract(year FROM day)`.
const TARGET = /(?:\bfrom(?!\s+[\w.`"]{1,128}[()])|\binto|^update)\s+([\w.`"]{1,128})/i;
const HAS_TARGET = /^(SELECT|INSERT|UPDATE|DELETE|MERGE|REPLACE)$/;

function analyse(sql: string, system: unknown): SqlStatement {
  const text = detach(sql);
  const masked = maskSql(text, system);
  const operation = OPERATION.exec(masked)?.[1]?.toUpperCase();
  const target = operation && HAS_TARGET.test(operation) && TARGET.exec(masked)?.[1]?.replace(/[`"]/g, '');
  return { text, masked, operation, summary: target ? `${operation} ${target}` : operation };
}

const cache = new Map<string, SqlStatement & { system: unknown }>();

/** Services repeat a few statements, so each is analysed once. */
export function describeSql(sql: string, system: unknown): SqlStatement {
  if (sql.length > MAX_CACHED_LENGTH) return analyse(sql, system);
  let statement = cache.get(sql);
  if (statement === undefined || statement.system !== system) {
    if (cache.size >= MAX_CACHED_STATEMENTS) cache.clear();
    statement = { ...analyse(sql, system), system };
    cache.set(statement.text, statement);
  }
  return statement;
}
