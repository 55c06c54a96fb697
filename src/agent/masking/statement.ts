/** What a span needs of an SQL statement: its masked text, operation and summary. */
import { detach } from '../base/text';
import { maskSql } from './sql';
import { targetOf } from './sql-target';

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
  /^[\s(]*(select|insert|update|delete|with|merge|replace|call|begin|start|commit|rollback|savepoint|release|set|show|create|alter|drop|truncate|copy|explain|analyze|vacuum|listen|unlisten|notify|prepare|execute|deallocate|declare|fetch|close|lock|grant|revoke|use|do|discard|reset|refresh|reindex|cluster|checkpoint|comment|values|table|move|end|abort|describe|desc|rename|load|unlock|optimize|flush|kill|xa|pragma)\b/i;

function analyse(sql: string, system: unknown): SqlStatement {
  const text = detach(sql);
  const masked = maskSql(text, system);
  const operation = OPERATION.exec(masked)?.[1]?.toUpperCase();
  const target = operation && targetOf(operation, masked);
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
