/** Both mysql and mysql2. Pools, clusters and the promise API all end up in a connection's `query` or `execute`. */
import { EventEmitter } from 'node:events';
import { activeContext } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { AnyFunction, Interception, Patcher } from '../../agent/patching/patcher';
import { tracerFor } from '../../agent/tracing/running';
import { bindCallback, interceptConnecting } from '../handlers/callbacks';
import { startSqlCall, type DatabaseCall } from '../handlers/database';

interface Connection {
  readonly config: { host?: string; port?: number; socketPath?: string; database?: string };
}

/** Options, or a command that a pool has made. Its callback is `_callback` in mysql and `onResult` in mysql2. */
type Query = Record<string, unknown>;

/** When its connection breaks, mysql2 tells only the commands that have a callback. */
const callsWithoutCallback = createSlot<Set<DatabaseCall>>();
const isWatched = createSlot<true>();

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
  const { host, port, socketPath, database } = connection.config;
  const server = { system: 'mysql', host: socketPath ?? host, port: socketPath ? undefined : port, database };
  const values = tracer.settings.sqlTraceParameters ? query.values : undefined;
  const list = values === undefined || typeof values === 'object' ? values : [values];
  const call = startSqlCall(tracer, patcher.scope, server, query.sql, list, context);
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

export function patchConnection({ prototype }: { prototype: object }, patcher: Patcher): void {
  interceptQueries(patcher, prototype, 'query');
  interceptConnecting(patcher, prototype, 'connect');
  for (const method of ['ping', 'changeUser', 'end']) {
    patcher.intercept(prototype, method, (_connection, args) => void bindCallback(patcher, args));
  }
}

export function patchMysql2Connection(exports: { prototype: object }, patcher: Patcher): void {
  const prototype = ownerOf('query', exports.prototype);
  patchConnection({ prototype }, patcher);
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
  interceptConnecting(patcher, ownerOf('getConnection', prototype), 'getConnection');
}
