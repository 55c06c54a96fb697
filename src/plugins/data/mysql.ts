/** Both mysql and mysql2. Pools, clusters and the promise API all end up in a connection's `query` or `execute`. */
import { EventEmitter } from 'node:events';
import { activeContext, ROOT_CONTEXT } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { AnyFunction, Interception, Patcher } from '../../agent/patching/patcher';
import { tracerFor } from '../../agent/tracing/running';
import { bindCallback } from '../handlers/callbacks';
import { borrowing, ConnectionWait, isOnBehalf } from '../handlers/connection-wait';
import { startSqlCall, type DatabaseCall } from '../handlers/database';
import { notePoolTurn } from '../handlers/pool-wait';
import { mysqlState, type MysqlPool } from './pool-states';
import { mysqlServer, type ServerOptions } from './sql-servers';

interface Connection {
  readonly config: ServerOptions;
  readonly _pool?: unknown;
  /** mysql2 has it once it is connected. */
  readonly _handshakePacket?: unknown;
}

/** Options, or a command that a pool has made. Its callback is `_callback` in mysql and `onResult` in mysql2. */
type Query = Record<string, unknown>;

/** When its connection breaks, mysql2 tells only the commands that have a callback. */
const callsWithoutCallback = createSlot<Set<DatabaseCall>>();
const isWatched = createSlot<true>();
const handshakes = createSlot<ConnectionWait>();

function startHandshake(patcher: Patcher, connection: Connection): ConnectionWait | undefined {
  if (isOnBehalf()) return undefined;
  const wait = new ConnectionWait(patcher.scope, () => mysqlServer(connection.config));
  handshakes.set(connection, wait);
  return wait;
}

function watchEvents(patcher: Patcher, connection: Connection, call: DatabaseCall): Interception {
  const inCaller = { context: activeContext() };
  const open = callsWithoutCallback.get(connection) ?? new Set();
  callsWithoutCallback.set(connection, open.add(call));
  return {
    threw(error) {
      open.delete(call);
      call.failed(error);
    },
    // A listener of our own would hide an error that the application leaves unhandled.
    returned: (command) =>
      void patcher.interceptInstance((command ?? {}) as object, ['emit'], (_emit, [event, error]) => {
        if (event === 'error' || event === 'end') open.delete(call);
        if (event === 'error') call.failed(error);
        else if (event === 'end') call.succeeded();
        return inCaller;
      }),
  };
}

function traceQuery(
  patcher: Patcher,
  connection: Connection,
  query: Query,
  args: unknown[],
): Interception | undefined {
  const context = activeContext();
  const tracer = tracerFor(context);
  if (!tracer) return undefined;
  // A query that is queued behind the handshake reports the failure of both.
  handshakes.get(connection)?.succeeded();
  const server = mysqlServer(connection.config);
  const values = tracer.settings.sqlTraceParameters ? query.values : undefined;
  const list = values === undefined || typeof values === 'object' ? values : [values];
  const call = startSqlCall(tracer, patcher.scope, server, query.sql, list, context);
  notePoolTurn(connection, call.span);
  const threw = (error: unknown): void => call.failed(error);
  const [command] = args as Query[];
  if (!(command instanceof EventEmitter)) {
    return bindCallback(patcher, args, call) ? { threw } : watchEvents(patcher, connection, call);
  }
  const key = command.onResult ? 'onResult' : '_callback';
  if (typeof command[key] !== 'function') return watchEvents(patcher, connection, call);
  command[key] = patcher.callback(command[key] as AnyFunction, context, call);
  return { threw };
}

const valuesIn = (arg: unknown): unknown => (typeof arg === 'function' ? undefined : arg);

function interceptQueries(patcher: Patcher, prototype: object, method: string): void {
  patcher.intercept<Connection>(prototype, method, (connection, args) => {
    const options = (typeof args[0] === 'object' ? args[0] : { sql: args[0] }) as Query | null;
    const query = { sql: options?.sql, values: valuesIn(args[1]) ?? options?.values };
    return traceQuery(patcher, connection, query, args);
  });
}

function patchCommands(prototype: object, patcher: Patcher): void {
  interceptQueries(patcher, prototype, 'query');
  for (const method of ['ping', 'changeUser', 'end']) {
    patcher.intercept(prototype, method, (_connection, args) => void bindCallback(patcher, args));
  }
}

/** A connection outlives the request that opens it, so its events belong to no trace. */
const OUTSIDE_TRACES = { context: ROOT_CONTEXT };

export function patchConnection({ prototype }: { prototype: object }, patcher: Patcher): void {
  patchCommands(prototype, patcher);
  patcher.intercept<Connection>(prototype, 'connect', (connection, args) => {
    bindCallback(patcher, args, connection._pool ? undefined : startHandshake(patcher, connection));
    return OUTSIDE_TRACES;
  });
}

/** mysql2 connects in its constructor, and `connect` only listens. */
function patchMysql2Handshake(prototype: object, patcher: Patcher): void {
  patcher.intercept(prototype, 'connect', (_connection, args) => {
    bindCallback(patcher, args);
    return OUTSIDE_TRACES;
  });
  patcher.intercept<Connection>(prototype, 'addCommand', (connection, [command]) => {
    if ((command as object).constructor.name === 'ClientHandshake') startHandshake(patcher, connection);
  });
  patcher.intercept<Connection>(prototype, '_notifyError', (connection, [error]) => {
    const wait = handshakes.get(connection);
    // A pool tells its own caller, and then disowns the connection.
    if (connection._pool || connection._handshakePacket) wait?.succeeded();
    else wait?.failed(error);
  });
}

export function patchMysql2Connection(exports: { prototype: object }, patcher: Patcher): void {
  const prototype = ownerOf('query', exports.prototype);
  patchCommands(prototype, patcher);
  patchMysql2Handshake(prototype, patcher);
  interceptQueries(patcher, prototype, 'execute');
  patcher.intercept<Connection>(prototype, 'prepare', (connection, args) => {
    const succeeded = (statement: Query): void => {
      if (isWatched.get(statement)) return;
      isWatched.set(statement, true);
      patcher.interceptInstance(statement, ['execute'], (_execute, given) =>
        traceQuery(patcher, connection, { sql: statement.query, values: valuesIn(given[0]) }, given),
      );
    };
    bindCallback(patcher, args, { succeeded, failed() {} });
  });
  for (const method of ['_notifyError', '_addCommandClosedState']) {
    patcher.intercept(prototype, method, (connection, [error]) => {
      const open = callsWithoutCallback.get(connection);
      open?.forEach((call) => call.failed(error instanceof Error ? error : new Error('Connection closed')));
      open?.clear();
    });
  }
}

/** From 3.11.5 on, mysql2's methods are in base classes, which its pools' connections may extend directly. */
function ownerOf(method: string, prototype: object): object {
  return Object.hasOwn(prototype, method) ? prototype : ownerOf(method, Object.getPrototypeOf(prototype));
}

/** Every use of a pool waits in `getConnection`, so a query gets its own caller's trace and not the releaser's. */
export function patchPool({ prototype }: { prototype: object }, patcher: Patcher): void {
  type Pool = MysqlPool & { config: { connectionConfig: ServerOptions } };
  patcher.intercept<Pool>(ownerOf('getConnection', prototype), 'getConnection', (pool, args) =>
    borrowing(patcher, args, pool, mysqlState, () => mysqlServer(pool.config.connectionConfig), ROOT_CONTEXT),
  );
}
