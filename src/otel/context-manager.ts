import { EventEmitter } from 'node:events';
import type { Context, ContextManager } from '@opentelemetry/api';
import { activeContext, bindToContext, enterContext, runInContext } from '../agent/base/context';
import { createSlot } from '../agent/base/slot';
import type { AnyFunction } from '../agent/patching/patcher';

const emitterContexts = createSlot<Context>();

/** Through `emit`, so that the listeners stay the functions that the application added. */
function bindEmitter(context: Context, emitter: EventEmitter): void {
  if (emitterContexts.get(emitter)) return;
  emitterContexts.set(emitter, context);
  const own = Object.hasOwn(emitter, 'emit') ? emitter.emit : undefined;
  function emit(this: EventEmitter, ...args: unknown[]): unknown {
    const original = own ?? (Object.getPrototypeOf(emitter) as EventEmitter).emit;
    return runInContext(context, original, this, args);
  }
  Reflect.defineProperty(emitter, 'emit', { value: emit, configurable: true, writable: true });
}

export class AgentContextManager implements ContextManager {
  active(): Context {
    return activeContext();
  }

  with<Args extends unknown[], Fn extends (...args: Args) => ReturnType<Fn>>(
    context: Context,
    fn: Fn,
    self?: ThisParameterType<Fn>,
    ...args: Args
  ): ReturnType<Fn> {
    return runInContext(context, fn as AnyFunction, self, args) as ReturnType<Fn>;
  }

  bind<Target>(context: Context, target: Target): Target {
    if (target instanceof EventEmitter) bindEmitter(context, target);
    if (typeof target !== 'function') return target;
    const bound = bindToContext(context, target as AnyFunction);
    return Object.defineProperty(bound, 'length', { value: target.length }) as Target;
  }

  /** Since API 1.10. */
  attach(context: Context): { dispose(): void } {
    let previous: Context | undefined = activeContext();
    enterContext(context);
    return {
      dispose() {
        if (previous) enterContext(previous);
        previous = undefined;
      },
    };
  }

  enable(): this {
    return this;
  }

  /** The plugins share the storage, so it stays on. */
  disable(): this {
    return this;
  }
}
