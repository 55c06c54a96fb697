import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../agent/base/context';
import type { AnyFunction, Interception, Patcher } from '../../agent/patching/patcher';
import { tracerFor } from '../../agent/tracing/running';
import { borrowing, onBehalf, opening } from '../handlers/connection-wait';
import { startSqlCall, type DatabaseCall } from '../handlers/database';
import { notePoolTurn } from '../handlers/pool-wait';
import { pgState, type PgPool } from './pool-states';
import { postgresServer, type ServerOptions } from './sql-servers';

interface Client {
  readonly host?: string;
  readonly port?: number;
  readonly database?: string;
  readonly connection?: { readonly parsedStatements?: Record<string, unknown> };
}

/** A config object, or a Query, Cursor or QueryStream, which pg drives through its `handle…` methods. */
interface Query extends Record<string, unknown> {
  readonly cursor?: Query;
}

const ROW_HANDLERS = ['handleDataRow', 'handlePortalSuspended', 'handleCommandComplete'];

function watchSubmittable(
  patcher: Patcher,
  query: Query,
  call: DatabaseCall,
  context: Context,
): Interception {
  const inCaller = { context };
  const restore = patcher.interceptInstance(
    query,
    [...ROW_HANDLERS, 'handleReadyForQuery', 'handleError'],
    (method, [error]) => {
      if (ROW_HANDLERS.includes(method)) return inCaller;
      restore();
      if (method === 'handleError') call.failed(error);
      else call.succeeded();
      return inCaller;
    },
  );
  return call;
}

function withResult(call: DatabaseCall, returned: Interception['returned']): Interception {
  return { threw: (error) => call.failed(error), returned };
}

function watchCallback(
  patcher: Patcher,
  args: unknown[],
  call: DatabaseCall,
  context: Context,
): Interception {
  const config = typeof args[0] === 'object' ? (args[0] as Query) : undefined;
  const at = args[2] ? 2 : typeof args[1] === 'function' ? 1 : undefined;
  const callback = at ? args[at] : config?.callback;
  if (typeof callback !== 'function')
    return withResult(call, (promise) => patcher.whenSettled(promise, context, call));
  const wrapped = patcher.callback(callback as AnyFunction, context, call);
  if (!at) {
    const own = { ...Object.getOwnPropertyDescriptors(config), callback: { value: wrapped, writable: true } };
    args[0] = Object.create(Object.getPrototypeOf(config) as object, own);
    return call;
  }
  args[at] = wrapped;
  // Older versions write the callback into the caller's config.
  return config
    ? withResult(call, () => void (config.callback === wrapped && (config.callback = callback)))
    : call;
}

/** A statement that was prepared before may be run by its name alone. */
function textOf({ text, name }: Query, connection: Client['connection']): unknown {
  if (text || typeof name !== 'string') return text;
  const prepared = connection?.parsedStatements?.[name];
  return typeof prepared === 'string' ? prepared : `EXECUTE "${name.replaceAll('"', '""')}"`;
}

export function patchClient({ prototype }: { prototype: object }, patcher: Patcher): void {
  patcher.intercept<Client>(prototype, 'connect', (client, args) =>
    opening(patcher, args, () => postgresServer(client)),
  );
  patcher.intercept<Client>(prototype, 'query', (client, args) => {
    const { host, port, database, connection } = client;
    const context = activeContext();
    const tracer = tracerFor(context);
    if (!tracer || !args[0]) return undefined;
    const query = (typeof args[0] === 'string' ? { text: args[0] } : args[0]) as Query;
    const source = query.cursor ?? query;
    const values = tracer.settings.sqlTraceParameters && (Array.isArray(args[1]) ? args[1] : source.values);
    const server = { system: 'postgresql', host, port, database };
    const call = startSqlCall(tracer, patcher.scope, server, textOf(source, connection), values, context);
    notePoolTurn(client, call.span);
    return typeof query.submit === 'function'
      ? watchSubmittable(patcher, query, call, context)
      : watchCallback(patcher, args, call, context);
  });
}

/** `pool.query` waits through `connect` too, so a query gets its own caller's trace and not the releaser's. */
export function patchPool({ prototype }: { prototype: object }, patcher: Patcher): void {
  patcher.intercept<PgPool & { options: ServerOptions }>(prototype, 'connect', (pool, args) =>
    borrowing(patcher, args, pool, pgState, () => postgresServer(pool.options)),
  );
  patcher.intercept(prototype, 'newClient', onBehalf);
}
