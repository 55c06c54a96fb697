/** Libraries that run one caller's function from another's turn. They get no spans, only the right context. */
import type { Context } from '@opentelemetry/api';
import { activeContext, bindToContext } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { AnyFunction, Patcher } from '../../agent/patching/patcher';

type Class = { prototype: object };

const isWatched = createSlot<true>();
/** Of bluebird's coroutines and collections, which wait without a handler. */
const waiters = createSlot<Context>();

function bindFunctions(_self: unknown, args: unknown[]): void {
  const context = activeContext();
  // Further on, bluebird passes the receiver, which may be a function too.
  for (let i = 0; i < 2; i++) {
    if (typeof args[i] === 'function') args[i] = bindToContext(context, args[i] as AnyFunction);
  }
}

/** A batch runs in the trace of its first key, whoever dispatches it. */
export function patchDataLoader({ prototype }: Class, patcher: Patcher): void {
  patcher.intercept<object>(prototype, 'load', (loader) => {
    if (isWatched.get(loader)) return;
    isWatched.set(loader, true);
    patcher.interceptInstance(loader, ['_batchScheduleFn'], bindFunctions);
  });
}

/** From version 3 on it gives promises, which keep the context by themselves. */
export function patchGenericPool({ Pool }: { Pool: Class }, patcher: Patcher): void {
  patcher.intercept(Pool.prototype, 'acquire', bindFunctions);
}

function patchPromiseClass(Bluebird: Class, patcher: Patcher): void {
  const { prototype } = Bluebird;
  patcher.intercept(prototype, '_then', bindFunctions);
  for (const method of ['map', 'filter']) {
    patcher.intercept(Bluebird, method, bindFunctions);
    patcher.intercept(prototype, method, bindFunctions);
  }
  patcher.intercept(prototype, '_proxy', (_promise, [waiter]) =>
    waiters.set(waiter as object, activeContext()),
  );
  patcher.intercept(prototype, '_settlePromise', (_promise, [, , receiver]) => {
    const context = waiters.get(receiver);
    return context && { context };
  });
}

/** The file exports the function that makes each copy of the library. */
export function patchBluebird(makeClass: AnyFunction, patcher: Patcher): AnyFunction {
  return patcher.interceptFunction(makeClass, () => ({
    returned: (made) => patchPromiseClass(made as Class, patcher),
  }));
}
