import type { MethodTracer } from '../../../api/decorator';
import { api } from '../../single-copy';

/** A method decorator that runs each call in a Local span, by default named as the method is. */
export function trace(name?: string): MethodTracer {
  return ((...args: [unknown, PropertyKey | { name: PropertyKey }, unknown?]) => {
    const key = typeof args[1] === 'object' ? args[1].name : args[1];
    return Reflect.apply(api.traced(name || String(key)), undefined, args);
  }) as MethodTracer;
}
