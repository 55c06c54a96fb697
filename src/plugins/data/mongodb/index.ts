/** One span for each command on the wire, so a call through mongoose or another mapper counts once. */
import { activeContext, spanOf } from '../../../agent/base/context';
import type { Patcher } from '../../../agent/patching/patcher';
import type { Outcome } from '../../../agent/patching/settle';
import { tracerFor } from '../../../agent/tracing/running';
import { bindCallback } from '../../handlers/callbacks';
import { acquiring, borrowing } from '../../handlers/connection-wait';
import { DatabaseCall, type DatabaseServer } from '../../handlers/database';
import { notePoolTurn } from '../../handlers/pool-wait';
import { mongoState, type MongoPool } from '../pool-states';
import { commandText } from './command-text';
import { opensWaitingCursor, rememberCursor, waitsForData } from './waiting-cursors';

type Command = Record<string, unknown>;
type Exports<Name extends string> = Record<Name, { prototype: object }>;

/** A plain document or, from 6.5 on, a view of the reply's bytes. */
interface Reply {
  readonly writeErrors?: readonly { code?: number; errmsg?: string }[];
  has?(field: string): boolean;
  toObject?(options: object): Reply;
}

const HANDSHAKE = /^(hello|ismaster|saslStart|saslContinue|authenticate|getnonce)$/i;
/** The driver sends these by itself. They are no reason to start a trace. */
const HOUSEKEEPING = /^(ping|endSessions|killCursors)$/;
const MAY_HOLD_PASSWORD = /^(createUser|updateUser|copydb\w*)$/;
const NAMES_COLLECTION =
  /^(find|insert|update|delete|aggregate|count|distinct|findAndModify|mapReduce|create|drop|collMod|killCursors|(create|drop|list)Indexes)$/i;

function serverAt(address: string, database: string | undefined): DatabaseServer {
  const [, host = address, port] = /^\[?(.+?)\]?:(\d+)$/.exec(address) ?? [];
  return { system: 'mongodb', host, port: port ? Number(port) : undefined, database };
}

function startCommand(
  patcher: Patcher,
  address: string,
  database: string,
  command: Command,
): DatabaseCall | undefined {
  const context = activeContext();
  const tracer = tracerFor(context);
  const [operation = ''] = Object.keys(command);
  if (!tracer || HANDSHAKE.test(operation) || (!spanOf(context) && HOUSEKEEPING.test(operation)))
    return undefined;
  const { settings } = tracer;
  const target = NAMES_COLLECTION.test(operation) ? command[operation] : command.collection;
  const collection = typeof target === 'string' ? target : undefined;
  const summary = collection ? `${operation} ${collection}` : operation;
  const call = new DatabaseCall(
    tracer,
    patcher.scope,
    serverAt(address, database),
    { summary, operation, blocking: waitsForData(command) },
    context,
  );
  const { attributes, recorded, segment } = call.span;
  attributes['db.collection.name'] = collection;
  // Past the limit on spans, the text still tells which command is repeated.
  if (!recorded && !segment.sizeLimited) return call;
  const mayShow = !MAY_HOLD_PASSWORD.test(operation);
  const { captureStatementLiterals, maxAttributeLength, mongoParametersMaxLength } = settings;
  attributes['db.query.text'] = commandText(command, mayShow && captureStatementLiterals, maxAttributeLength);
  if (mayShow && settings.mongoTraceParameters) {
    call.span.setAttribute('db.mongo.parameters', commandText(command, true, mongoParametersMaxLength));
  }
  return call;
}

function outcomeOf(call: DatabaseCall, command: Command): Outcome {
  const failed = (error: unknown): void => {
    const { code } = (error ?? {}) as { code?: unknown };
    if (typeof code === 'number') call.span.setAttribute('db.response.status_code', String(code));
    call.failed(error);
  };
  return {
    failed,
    // The server reports a refused write, such as a duplicate key, inside a reply that says "ok".
    succeeded(reply: Reply | undefined) {
      const isView = typeof reply?.has === 'function';
      const document = isView ? reply.has!('writeErrors') && reply.toObject!({}) : reply;
      const refusal = document ? document.writeErrors?.[0] : undefined;
      if (refusal) failed({ name: 'MongoServerError', message: refusal.errmsg, code: refusal.code });
      else call.succeeded();
      if (opensWaitingCursor(command)) rememberCursor(reply);
    },
  };
}

export function patchConnection(
  { Connection: { prototype } }: Exports<'Connection'>,
  patcher: Patcher,
): void {
  // Where `command` gives a promise, a function among its arguments is the class of the reply.
  const givesPromise = 'sendCommand' in prototype;
  patcher.intercept<{ address: string }>(prototype, 'command', (connection, args) => {
    const call = startCommand(
      patcher,
      connection.address,
      (args[0] as { db: string }).db,
      args[1] as Command,
    );
    if (call) notePoolTurn(connection, call.span);
    const outcome = call && outcomeOf(call, args[1] as Command);
    if (!givesPromise) bindCallback(patcher, args, outcome);
    if (!outcome) return undefined;
    const returned = (reply: unknown): unknown => patcher.whenSettled(reply, activeContext(), outcome);
    return { threw: outcome.failed, returned: givesPromise ? returned : undefined };
  });
}

export function patchPool({ ConnectionPool }: Exports<'ConnectionPool'>, patcher: Patcher): void {
  patcher.intercept<MongoPool & { address: string }>(ConnectionPool.prototype, 'checkOut', (pool, args) =>
    borrowing(patcher, args, pool, mongoState, () => serverAt(pool.address, undefined)),
  );
}

interface Topology {
  readonly s: { readonly seedlist: readonly object[]; readonly options: { readonly dbName?: string } };
}

/** When no server can be chosen, the first one of the connection string stands for them all. */
export function patchTopology({ Topology }: Exports<'Topology'>, patcher: Patcher): void {
  patcher.intercept<Topology>(Topology.prototype, 'selectServer', ({ s }, args) => {
    // A lone function is the selector, and no callback.
    return acquiring(patcher, args.length > 1 ? args : [], () =>
      serverAt(String(s.seedlist[0]), s.options.dbName),
    );
  });
}
