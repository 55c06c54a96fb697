/** Watching a promise or thenable settle, without changing how it is handled. */
import { isPromise } from 'node:util/types';
import type { Context } from '@opentelemetry/api';
import { activeContext, runInContext } from '../base/context';
import type { Guard } from '../base/guard';
import { keepCrashLine } from '../base/rethrow';
import { afterThisTurn } from '../base/timers';

/** Hears, once, how a piece of work ended. */
export interface Outcome {
  succeeded(value: unknown): void;
  failed(error: unknown): void;
}

const NATIVE_THEN = 'function then() { [native code] }';

type Handler = ((value: unknown) => unknown) | null | undefined;

/** A promise from a sandbox, as in Jest, has that sandbox's `then`. */
function hasNativeThen({ then }: Promise<unknown>): boolean {
  return then === Promise.prototype.then || (!(then instanceof Function) && String(then) === NATIVE_THEN);
}

function tell(outcome: Outcome, how: keyof Outcome, value: unknown, guard: Guard): void {
  if (how === 'failed') keepCrashLine(value);
  try {
    outcome[how](value);
  } catch (error) {
    guard.fault(error);
  }
}

// Watching a promise marks it as handled, which would hide a rejection that the application leaves unhandled. So
// the caller gets the derived promise, which rejects in its place.
function followPromise(promise: Promise<unknown>, outcome: Outcome, guard: Guard): Promise<unknown> {
  const derived = promise.then(
    (value) => {
      tell(outcome, 'succeeded', value, guard);
      return value;
    },
    (error) => {
      tell(outcome, 'failed', error, guard);
      throw error;
    },
  );
  const prototype = Object.getPrototypeOf(promise) as object;
  if (Object.getPrototypeOf(derived) !== prototype) Object.setPrototypeOf(derived, prototype);
  for (const key of Object.getOwnPropertyNames(promise)) {
    Object.defineProperty(derived, key, Object.getOwnPropertyDescriptor(promise, key)!);
  }
  return derived;
}

// Calling `then` would run a lazy query, perhaps before it is fully built. So wait for the application's own call.
function followThenable(
  thenable: PromiseLike<unknown>,
  outcome: Outcome,
  guard: Guard,
  context: Context,
): void {
  const own = Object.getOwnPropertyDescriptor(thenable, 'then');
  const restore = (): boolean =>
    own ? Reflect.defineProperty(thenable, 'then', own) : Reflect.deleteProperty(thenable, 'then');
  let subscribed = false;
  const original = thenable.then;

  function then(this: unknown, onValue: Handler, onError: Handler): unknown {
    subscribed = true;
    restore();
    const caller = activeContext();
    const pass = (how: keyof Outcome, handler: Handler) => (value: unknown) => {
      tell(outcome, how, value, guard);
      if (typeof handler === 'function') return runInContext(caller, handler, undefined, [value]);
      if (how === 'failed') throw value;
      return value;
    };
    return runInContext(context, original, this, [pass('succeeded', onValue), pass('failed', onError)]);
  }

  const enumerable = own?.enumerable ?? false;
  Reflect.defineProperty(thenable, 'then', { value: then, configurable: true, writable: true, enumerable });
  afterThisTurn(() => {
    if (subscribed) return;
    guard.run(restore);
    tell(outcome, 'succeeded', undefined, guard);
  });
}

/**
 * Tells `outcome` when a function's result settles, and gives what the caller should get in its place: the same
 * value, except for a native promise. A lazy thenable runs in `context`.
 */
export function whenSettled<Result>(
  result: Result,
  outcome: Outcome,
  guard: Guard,
  context: Context,
): Result {
  try {
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') {
      if (isPromise(result) && hasNativeThen(result)) {
        return followPromise(result, outcome, guard) as Result;
      }
      followThenable(result as PromiseLike<unknown>, outcome, guard, context);
      return result;
    }
  } catch (error) {
    guard.fault(error);
  }
  tell(outcome, 'succeeded', result, guard);
  return result;
}
