import { maskDriverMessage, rememberDatabaseMessage } from './database-text';
import { classNamesOf, fieldOf, isObject, textOf } from './error-chain';
import { maskSql } from './sql';

/** What may be sent of a database's error. */
export interface DatabaseFailure {
  readonly message: string;
  readonly code: string | undefined;
  readonly statement: string | undefined;
}

interface Sighting {
  readonly system: unknown;
  readonly statement: unknown;
  /** Mappers add to the message later. */
  readonly message: string | undefined;
}

/** SQL that is cut off is masked to its end, so the rest need not be read. */
const MAX_STATEMENT_LENGTH = 65_536;
/** The errors of drivers and mappers that have no telling fields. Some quote a value before any query is made. */
const LIBRARY_CLASS =
  /^(?:Mongo\w*Error|BSON\w*Error|ReplyError|ErrorReply|Sequelize\w*Error|TypeORMError|PrismaClient\w+Error|DriverAdapterError|DrizzleQueryError|DriverException|KnexTimeoutError|MSSQLError|DBError)$/;
const HAS_NO_SQL = /^(?:redis|valkey|mongodb|mongoose)$/;

const sightings = new WeakMap<object, Sighting>();

/** Notes that a database call failed with this, whatever it looks like. */
export function markDatabaseError(error: unknown, system: unknown, statement: unknown): void {
  const message = typeof error === 'string' ? error : textOf(error, 'message');
  if (isObject(error)) {
    if (sightings.has(error)) return;
    sightings.set(error, { system, statement, message });
  }
  if (message) rememberDatabaseMessage(message);
}

function systemOf(error: object): unknown {
  const has = (key: string): boolean => fieldOf(error, key) !== undefined;
  const code = textOf(error, 'code') ?? '';
  if (has('severity') && /^[0-9A-Z]{2}[0-9A-Z]\d\w$|^[0-9A-Z]{2}P\d\d$/.test(code)) return 'postgresql';
  if (has('sqlState') || has('sqlMessage')) return 'mysql';
  if (/^(?:ERR_)?SQLITE_/.test(code)) return 'sqlite';
  if (has('errorNum') && has('offset')) return 'oracle.db';
  if (has('number') && has('serverName')) return 'microsoft.sql_server';
  return sightings.get(error)?.system;
}

function statementOf(error: object): string | undefined {
  const hasValues = fieldOf(error, 'params') !== undefined || fieldOf(error, 'parameters') !== undefined;
  const isOfMapper = hasValues && (fieldOf(error, 'cause') ?? fieldOf(error, 'driverError')) !== undefined;
  return textOf(error, 'sql') ?? (isOfMapper ? textOf(error, 'query') : undefined);
}

function isOfDatabase(error: object): boolean {
  if (systemOf(error) !== undefined || statementOf(error) !== undefined) return true;
  // What Prisma's adapters keep of the driver's error.
  if (textOf(error, 'originalCode') && textOf(error, 'originalMessage')) return true;
  const names = classNamesOf(error);
  // MikroORM's own errors quote the condition or the value, and have names that anybody's might have.
  const isOfMikroOrm = names.includes('ValidationError') && typeof fieldOf(error, 'getEntity') === 'function';
  return isOfMikroOrm || names.some((name) => LIBRARY_CLASS.test(name));
}

/** Every wording of the errors in a chain, the outermost first. None is masked. */
export function messagesIn(chain: readonly object[]): string[] {
  return chain
    .flatMap((error) => [
      textOf(error, 'message'),
      sightings.get(error)?.message,
      textOf(error, 'sqlMessage'),
    ])
    .filter((message): message is string => !!message);
}

function driverMessageOf(error: object): string | undefined {
  return (
    textOf(error, 'sqlMessage') ||
    sightings.get(error)?.message ||
    textOf(error, 'originalMessage') ||
    textOf(error, 'message')
  );
}

function codeOf(error: object): string | undefined {
  const code = fieldOf(error, 'code') ?? fieldOf(error, 'originalCode');
  const text = typeof code === 'number' ? String(code) : code;
  return typeof text === 'string' && /^[A-Z0-9_-]{1,64}$/.test(text) ? text : undefined;
}

function maskedStatementIn(chain: readonly object[], system: unknown): string | undefined {
  // Without the dialect, there is no telling where a string ends.
  if (typeof system !== 'string' || HAS_NO_SQL.test(system)) return undefined;
  const sql = [...chain.map((error) => sightings.get(error)?.statement), ...chain.map(statementOf)].find(
    (text) => typeof text === 'string',
  );
  return typeof sql === 'string' ? maskSql(sql.slice(0, MAX_STATEMENT_LENGTH), system) : undefined;
}

/** Takes an error with those that it wraps. Only the driver's message is used: a wrapper's may hold anything. */
export function databaseFailureIn(chain: readonly object[]): DatabaseFailure | undefined {
  const nearest = chain.findIndex(isOfDatabase);
  if (nearest < 0) return undefined;
  const worded = chain.slice(nearest).filter(driverMessageOf);
  const driver = worded.find(systemOf) ?? worded.findLast(isOfDatabase) ?? chain[nearest]!;
  // Drizzle words nothing itself, and a failed connection has its message only in its parts.
  const isMute = !driverMessageOf(driver) || (!systemOf(driver) && statementOf(driver) !== undefined);
  const source = (isMute && worded.find((error) => error !== driver)) || driver;
  // A procedure's own message follows no pattern, so nothing in it is taken for a name.
  const isRaised = textOf(source, 'routine') === 'exec_stmt_raise' || fieldOf(source, 'errno') === 1644;
  const code = codeOf(source);
  const message = maskDriverMessage(driverMessageOf(source) ?? '', !isRaised);
  return {
    message: /\w/.test(message) ? message : `Database error ${code ?? '?'}`,
    code,
    statement: maskedStatementIn(chain, chain.map(systemOf).find(Boolean)),
  };
}
