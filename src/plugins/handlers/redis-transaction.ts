/** Inside MULTI a command is answered `QUEUED`. Its real outcome comes in the reply to EXEC. */
import { createSlot } from '../../agent/base/slot';
import type { Outcome } from '../../agent/patching/settle';
import type { DatabaseCall } from './database';

/** By connection, while it is in a transaction. */
const queues = createSlot<DatabaseCall[] | undefined>();

const isQueued = (reply: unknown): boolean =>
  (typeof reply === 'string' || Buffer.isBuffer(reply)) && String(reply) === 'QUEUED';

function takeQueue(connection: object): DatabaseCall[] {
  const queued = queues.get(connection);
  if (queued) queues.set(connection, undefined);
  return queued ?? [];
}

/** DISCARD, or a change to a watched key: they never ran, and that is no error. */
function discard(calls: readonly DatabaseCall[]): void {
  for (const call of calls) {
    call.span.setAttribute('contrail.discarded', true);
    call.succeeded();
  }
}

function settle(exec: DatabaseCall, queued: readonly DatabaseCall[], replies: readonly unknown[]): void {
  // If some commands were not traced, there is no telling which reply is whose.
  const matches = queued.length === replies.length;
  for (const [i, call] of queued.entries()) {
    if (matches && replies[i] instanceof Error) call.failed(replies[i]);
    else call.succeeded();
  }
  const unplaced = matches ? undefined : replies.find((reply) => reply instanceof Error);
  if (unplaced) exec.failed(unplaced);
  else exec.succeeded();
}

/** Ends a command's span. Replies must be told in the order in which their connection got them. */
export class RedisReply implements Outcome {
  constructor(
    readonly call: DatabaseCall,
    public connection: object,
  ) {}

  private get command(): unknown {
    return this.call.span.attributes['db.operation.name'];
  }

  succeeded(reply: unknown): void {
    const { call, connection, command } = this;
    const queued = queues.get(connection);
    if (queued && isQueued(reply)) return void queued.push(call);
    if (command === 'EXEC' && Array.isArray(reply)) return settle(call, takeQueue(connection), reply);
    if (queued) discard(takeQueue(connection));
    if (command === 'MULTI') queues.set(connection, []);
    call.succeeded();
  }

  failed(error: unknown): void {
    if (this.command === 'EXEC') for (const call of takeQueue(this.connection)) call.failed(error);
    this.call.failed(error);
  }
}
