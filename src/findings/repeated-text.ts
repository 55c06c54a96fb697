/** What two calls must share to be the same call: a masked text, with the ids in keys and paths folded. */
import { databaseSystemOf, maskAttributes } from '../agent/masking/attributes';
import { BLOCKING } from '../agent/naming/database';
import { foldPath } from '../agent/naming/endpoints';
import type { Span } from '../agent/tracing/span';

// Transaction control, cursors and waits are repeated by design.
const SQL_BY_DESIGN =
  /^\s*(begin|start|commit|end|rollback|abort|savepoint|release|xa|set|declare|fetch|move|close|listen)\b/i;
const REDIS_BY_DESIGN =
  /^(multi|exec|discard|(un)?watch|[hsz]?scan|b[lrz]m?pop\w*|brpoplpush|blmove|wait(aof)?|xread(group)?)\b/i;
const MONGO_BY_DESIGN = /^(getMore|killCursors|(commit|abort)Transaction)$/;

const URL_PARTS = /^(\w+:\/\/)(?:[^/?#]*@)?([^/?#]*)([^?#]*)/;

export const isRedis = (system: unknown): boolean => system === 'redis' || system === 'valkey';

/** `GET user:1` becomes `GET user:{id}`. */
function foldKey(statement: string): string {
  const [command, key, ...rest] = statement.split(' ');
  if (key === undefined) return statement;
  const folded = key.replace(/[^:/|#{}]+/g, (part) => foldPath(part).replace(/(?<!\d|^v)\d+$/, '{id}'));
  return [command, folded, ...rest].join(' ');
}

function statementOf({ attributes, segment }: Span, system: unknown): string | undefined {
  const given = attributes['db.query.text'] ?? attributes['db.statement'];
  if (typeof given !== 'string' || attributes[BLOCKING] === true) return undefined;
  // Also where the span keeps its literals, or is not recorded and so was never masked.
  const copy = { ...attributes, 'db.query.text': given };
  const { captureQueryValues, maxAttributeLength } = segment.owner.settings;
  maskAttributes(copy, { captureQueryValues, maxAttributeLength, captureStatementLiterals: false });
  const text = copy['db.query.text'];
  if (isRedis(system)) return REDIS_BY_DESIGN.test(text) ? undefined : foldKey(text);
  const operation = String(attributes['db.operation.name'] ?? attributes['db.operation']);
  return MONGO_BY_DESIGN.test(operation) || (system !== 'memcached' && SQL_BY_DESIGN.test(text))
    ? undefined
    : text;
}

function requestOf({ attributes, wrapsRequest }: Span): string | undefined {
  const method = attributes['http.request.method'] ?? attributes['http.method'];
  const url = attributes['url.full'] ?? attributes['http.url'];
  const parts = typeof method === 'string' && typeof url === 'string' && !wrapsRequest && URL_PARTS.exec(url);
  return parts ? `${method} ${parts[1]}${parts[2]}${foldPath(parts[3] || '/')}` : undefined;
}

/** Gives `undefined` for a call whose repeats are no finding. */
export function repeatedTextOf(call: Span): string | undefined {
  const system = databaseSystemOf(call.attributes);
  return system === undefined ? requestOf(call) : statementOf(call, system);
}
