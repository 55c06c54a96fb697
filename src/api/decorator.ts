import type { TraceOptions } from '../agent/patching/custom-call';
import { trace } from './trace';

type Method = (this: never, ...args: never[]) => unknown;

/** Works as a standard decorator, and as one of TypeScript's `experimentalDecorators`. */
export interface MethodTracer {
  <Fn extends Method>(method: Fn, context: { kind: 'method'; name: string | symbol }): Fn;
  <Fn>(target: object, key: string | symbol, descriptor: TypedPropertyDescriptor<Fn>): void;
}

function className(self: unknown): string | undefined {
  return typeof self === 'function' ? self.name : (self as object | undefined)?.constructor?.name;
}

function traceMethod(method: Method, key: PropertyKey, name?: string, options?: TraceOptions): Method {
  function traced(this: unknown, ...args: unknown[]): unknown {
    const spanName = name ?? [className(this), String(key)].filter(Boolean).join('.');
    return trace(spanName, options, () => Reflect.apply(method, this, args));
  }
  // Frameworks such as NestJS keep route metadata on the method itself.
  const reflect = Reflect as unknown as Partial<Record<string, (...args: unknown[]) => unknown>>;
  for (const metadataKey of (reflect.getOwnMetadataKeys?.(method) as unknown[] | undefined) ?? []) {
    reflect.defineMetadata?.(metadataKey, reflect.getOwnMetadata?.(metadataKey, method), traced);
  }
  return Object.defineProperties(traced, Object.getOwnPropertyDescriptors(method));
}

/** A method decorator that runs each call in a span, named `Class.method` by default. */
export function traced(name?: string, options?: TraceOptions): MethodTracer {
  return ((target: Method, key: PropertyKey | { name: PropertyKey }, descriptor?: PropertyDescriptor) => {
    if (typeof key === 'object') return traceMethod(target, key.name, name, options);
    if (typeof descriptor?.value === 'function')
      descriptor.value = traceMethod(descriptor.value, key, name, options);
    return undefined;
  }) as MethodTracer;
}
