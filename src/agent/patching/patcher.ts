import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { EventEmitter } from 'node:events';
import type { Context } from '@opentelemetry/api';
import { wrap } from 'shimmer';
import { activeContext, bindChannel, runInContext } from '../base/context';
import { PluginGuard } from '../base/guard';
import { keepCrashLine, rethrow } from '../base/rethrow';
import { AGENT_NAME, AGENT_VERSION } from '../base/version';
import type { Scope } from '../tracing/span';
import { startCustomCall, type CustomCall, type TraceOptions } from './custom-call';
import { whenSettled, type Outcome } from './settle';

export type AnyFunction = (...args: never[]) => unknown;

/** What a plugin wants done around one call. */
export interface Interception {
  /** The original function runs in this context. */
  readonly context?: Context;
  /** Sees the result. If it returns something, the caller gets that instead. */
  returned?(result: unknown): unknown;
  /** Sees an error on its way to the caller. */
  threw?(error: unknown): void;
}

/** Runs before the original function. It may replace items of `args`, but never changes what they point to. */
export type Interceptor<Self> = (self: Self, args: unknown[]) => Interception | undefined | void;

/** What a plugin wants done around the listeners of one event. */
export interface EventInterception {
  readonly context: Context;
  returned?(): void;
}

export type EventInterceptor = (
  emitter: EventEmitter,
  args: readonly unknown[],
) => EventInterception | undefined;

type Methods = Record<string | symbol, AnyFunction>;

/** The promise of the first priority lives here: whatever the plugin does, `original` runs exactly once. */
function callOnce(
  guard: PluginGuard,
  call: Interception,
  original: AnyFunction,
  self: unknown,
  args: unknown[],
): unknown {
  const { context } = call;
  let result: unknown;
  if (call.threw === undefined) {
    result = context ? runInContext(context, original, self, args) : Reflect.apply(original, self, args);
  } else {
    try {
      result = context ? runInContext(context, original, self, args) : Reflect.apply(original, self, args);
    } catch (error) {
      guard.run(() => call.threw!(error));
      rethrow(error);
    }
  }
  if (call.returned === undefined) return result;
  try {
    return call.returned(result) ?? result;
  } catch (error) {
    guard.fault(error);
    return result;
  }
}

function disguise<Fn extends AnyFunction>(wrapper: Fn, original: AnyFunction): Fn {
  // So that an async function still says that it is one.
  Object.setPrototypeOf(wrapper, Object.getPrototypeOf(original) as object | null);
  for (const key of Reflect.ownKeys(original)) {
    if (key === 'arguments' || key === 'caller') continue;
    Reflect.defineProperty(wrapper, key, Object.getOwnPropertyDescriptor(original, key)!);
  }
  return wrapper;
}

/** The part of the patcher that users' plugins may rely on. */
export type PluginPatcher = Pick<Patcher, 'intercept' | 'subscribe' | 'startCall' | 'follow'>;

/** A plugin's only way to touch a library. Everything that it hands over runs under its guard. */
export class Patcher {
  readonly guard: PluginGuard;
  readonly scope: Scope;
  private readonly undo: (() => void)[] = [];

  constructor(
    name: string,
    readonly partsOff: readonly string[] = [],
  ) {
    this.guard = new PluginGuard(name);
    this.scope = { name: `${AGENT_NAME}/${name}`, version: AGENT_VERSION };
  }

  /** Intercepts a method of a prototype or module until the agent stops. Throws if there is no such method. */
  intercept<Self>(target: object, method: string | symbol, interceptor: Interceptor<Self>): void {
    this.replace(target, method, (own, parent) => this.wrapper(own, parent, method, interceptor));
  }

  /** Gives `target` the intercepted method of `source` until the agent stops, where the two had the same one. */
  mirror(source: object, target: object, method: string): void {
    const [original, wrapper]: unknown[] = [Reflect.get(target, method), Reflect.get(source, method)];
    Reflect.set(target, method, wrapper);
    this.undo.push(() => Reflect.get(target, method) === wrapper && Reflect.set(target, method, original));
  }

  /** `intercept` for `emit`. That runs many times in each request, so it has code of its own for V8 to fit to it. */
  interceptEmit(prototype: EventEmitter, interceptor: EventInterceptor): void {
    const { guard } = this;
    this.replace(prototype, 'emit', (own, parent) => {
      return function emit(this: EventEmitter, ...args: unknown[]): unknown {
        const original = own ?? parent.emit!;
        let event: EventInterception | undefined;
        try {
          if (guard.enabled) event = interceptor(this, args);
        } catch (error) {
          guard.fault(error);
        }
        if (!event) return Reflect.apply(original, this, args);
        const result = runInContext(event.context, original, this, args);
        try {
          event.returned?.();
        } catch (error) {
          guard.fault(error);
        }
        return result;
      };
    });
  }

  /** Intercepts those of `methods` that one short-lived object has, until the returned function is called. */
  interceptInstance(
    instance: object,
    methods: readonly string[],
    interceptor: (method: string, args: unknown[]) => ReturnType<Interceptor<unknown>>,
  ): () => void {
    const undo = methods.map((method) => {
      const original: unknown = Reflect.get(instance, method);
      if (typeof original !== 'function') return undefined;
      const own = Object.getOwnPropertyDescriptor(instance, method);
      const value = this.interceptFunction(original as AnyFunction, (_self, args) =>
        interceptor(method, args),
      );
      Reflect.defineProperty(instance, method, { value, configurable: true, writable: true });
      return () => {
        if (Reflect.get(instance, method) !== value) return;
        if (own) Reflect.defineProperty(instance, method, own);
        else Reflect.deleteProperty(instance, method);
      };
    });
    return () => undo.forEach((restore) => restore?.());
  }

  /** An intercepted stand-in for a function that is not a method, such as a handler or a module's export. */
  interceptFunction<Self, Fn extends AnyFunction>(original: Fn, interceptor: Interceptor<Self>): Fn {
    return disguise(this.wrapper(original, {}, '', interceptor), original) as Fn;
  }

  /** A stand-in for a Node-style callback, which tells `outcome` first and then calls back in `context`. */
  callback<Fn extends AnyFunction>(callback: Fn, context: Context, outcome?: Outcome): Fn {
    const { guard } = this;
    return function (this: unknown, ...args: unknown[]) {
      try {
        if (args[0] && outcome) keepCrashLine(args[0]);
        if (args[0]) outcome?.failed(args[0]);
        else outcome?.succeeded(args[1]);
      } catch (error) {
        guard.fault(error);
      }
      return runInContext(context, callback, this, args);
    } as AnyFunction as Fn;
  }

  /** Tells `outcome` when a promise or other result settles. Return what this returns to the caller. */
  whenSettled<Result>(result: Result, context: Context, outcome: Outcome): Result {
    return whenSettled(result, outcome, this.guard, context);
  }

  /** Starts a span, with the options of `trace`. Gives `undefined` where nothing is traced. */
  startCall(name: string, options?: TraceOptions): CustomCall | undefined {
    return startCustomCall(this.scope, name, options);
  }

  /**
   * Ends `call` when the intercepted function is done: when it calls back, if its last argument is a function, and
   * else when its result settles. The function runs in the call's context, and the callback in the caller's.
   */
  follow(
    call: (Outcome & { readonly context?: Context }) | undefined,
    args: unknown[],
  ): Interception | undefined {
    if (!call) return undefined;
    const caller = activeContext();
    const { context } = call;
    const threw = (error: unknown): void => call.failed(error);
    const last = args.at(-1);
    if (typeof last !== 'function') {
      return { context, threw, returned: (result) => this.whenSettled(result, context ?? caller, call) };
    }
    args[args.length - 1] = this.callback(last as AnyFunction, caller, call);
    return { context, threw };
  }

  /** Listens to a diagnostics channel until the agent stops. */
  subscribe<Message>(channel: string, listener: (message: Message) => void): void {
    const guarded = (message: unknown): void => {
      if (this.guard.enabled) this.guard.run(() => listener(message as Message));
    };
    subscribe(channel, guarded);
    this.undo.push(() => unsubscribe(channel, guarded));
  }

  /** Chooses the context of the work that the `start` channel of a tracing channel announces. */
  provideContext<Message>(channel: string, choose: (message: Message) => Context | undefined): void {
    const guarded = (message: unknown): Context =>
      (this.guard.enabled && this.guard.run(() => choose(message as Message))) || activeContext();
    this.undo.push(bindChannel(channel, guarded));
  }

  /** A wrapper that something else has wrapped in turn stays, and only passes calls on. */
  remove(): void {
    this.guard.enabled = false;
    for (const undo of this.undo.splice(0).reverse()) this.guard.run(undo);
  }

  /** An inherited method is looked up in `parent` on each call: `domain`, for one, replaces `emit` later on. */
  private replace(
    target: object,
    method: string | symbol,
    wrapperFor: (own: AnyFunction | undefined, parent: Methods) => AnyFunction,
  ): void {
    const owner = target as Methods;
    const current = owner[method];
    if (typeof current !== 'function') throw new Error(`there is no function ${String(method)}`);
    const isOwn = Object.hasOwn(target, method);
    const wrapper = wrapperFor(isOwn ? current : undefined, Object.getPrototypeOf(target) as Methods);
    wrap(owner, method, () => disguise(wrapper, current));
    // Other tracers remove whatever carries this mark before they add their own wrapper.
    Reflect.deleteProperty(wrapper, '__wrapped');
    this.undo.push(() => {
      if (!isOwn && owner[method] === wrapper) delete owner[method];
      else (wrapper as { __unwrap?: () => void }).__unwrap?.();
    });
  }

  private wrapper<Self>(
    own: AnyFunction | undefined,
    parent: Methods,
    method: string | symbol,
    interceptor: Interceptor<Self>,
  ): AnyFunction {
    const { guard } = this;
    return function wrapper(this: Self, ...args: unknown[]): unknown {
      const original = own ?? parent[method]!;
      if (new.target)
        return Reflect.construct(original, args, new.target === wrapper ? original : new.target);
      let call: Interception | undefined | void = undefined;
      try {
        if (guard.enabled) call = interceptor(this, args);
      } catch (error) {
        guard.fault(error);
        // eslint-disable-next-line prefer-rest-params -- the plugin may have changed `args` before it failed
        args = Array.from(arguments);
      }
      return call ? callOnce(guard, call, original, this, args) : Reflect.apply(original, this, args);
    };
  }
}
