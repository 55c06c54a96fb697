/** Acquiring a database connection, from a pool or by opening one, whichever driver does it. */
import type { Context } from '@opentelemetry/api';
import { clockOrigin, monotonicNow } from '../../agent/base/clock';
import { activeContext, ROOT_CONTEXT } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import { CONNECT } from '../../agent/naming/database';
import type { AnyFunction, Interception, Patcher } from '../../agent/patching/patcher';
import type { Outcome } from '../../agent/patching/settle';
import { tracerFor } from '../../agent/tracing/running';
import type { Scope } from '../../agent/tracing/span';
import type { PoolReader } from '../../metrics/pools';
import { DatabaseCall, type DatabaseServer } from './database';
import { PoolTurn } from './pool-wait';

const ON_BEHALF = Symbol('a connection that is opened for a call that reports its own failure');
/** A pool may pass a waiter's callback through its own method again. */
const isWaiting = createSlot<true>();

/** A wait that fails is an Exit span, as the statement that it was for never gets one. */
export class ConnectionWait implements Outcome {
  readonly caller = activeContext();
  private readonly since = monotonicNow();
  private over = false;

  /** `locate` runs only on a failure. */
  constructor(
    private readonly scope: Scope,
    private readonly locate: () => DatabaseServer,
    private readonly turn?: PoolTurn,
  ) {}

  succeeded(connection?: unknown): void {
    if (!this.over) this.turn?.got(connection, monotonicNow() - this.since);
    this.over = true;
  }

  failed(error: unknown): void {
    if (this.over) return;
    this.over = true;
    this.turn?.failed(error, monotonicNow() - this.since);
    const tracer = tracerFor(this.caller);
    if (!tracer) return;
    const startTime = clockOrigin(monotonicNow()) + this.since;
    const operation = { summary: CONNECT, operation: CONNECT, startTime };
    const call = new DatabaseCall(tracer, this.scope, this.locate(), operation, this.caller);
    this.turn?.mark(call.span);
    call.failed(error);
  }
}

/** Connections that are opened in this context leave their failure to whoever waits for them. */
export function onBehalf(): Interception {
  return { context: activeContext().setValue(ON_BEHALF, true) };
}

export function isOnBehalf(): boolean {
  return activeContext().getValue(ON_BEHALF) === true;
}

/** Follows a method that gives a connection to its last argument, or else through a promise. */
export function acquiring(
  patcher: Patcher,
  args: unknown[],
  locate: (() => DatabaseServer) | undefined,
  context?: Context,
  turn?: PoolTurn,
): Interception {
  const last = args.at(-1);
  if (isWaiting.get(last)) return { context };
  const wait = locate && new ConnectionWait(patcher.scope, locate, turn);
  if (typeof last === 'function') {
    turn?.willCallBack();
    const callback = patcher.callback(last as AnyFunction, activeContext(), wait);
    isWaiting.set(callback, true);
    args[args.length - 1] = callback;
    return { context };
  }
  return { context, returned: wait && ((result) => patcher.whenSettled(result, wait.caller, wait)) };
}

/** `acquiring` for a method of a pool. The driver's queries then go through `notePoolTurn`. */
export function borrowing<Pool extends object>(
  patcher: Patcher,
  args: unknown[],
  pool: Pool,
  read: PoolReader<Pool>,
  locate: () => DatabaseServer,
  context?: Context,
): Interception {
  return acquiring(patcher, args, locate, context, new PoolTurn(pool, read, locate));
}

/** `acquiring` for a method that opens a connection. That outlives the request, so its events belong to no trace. */
export function opening(
  patcher: Patcher,
  args: unknown[],
  locate: (() => DatabaseServer) | undefined,
): Interception {
  return acquiring(patcher, args, isOnBehalf() ? undefined : locate, ROOT_CONTEXT);
}
