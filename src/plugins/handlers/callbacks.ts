import { activeContext } from '../../agent/base/context';
import type { AnyFunction, Patcher } from '../../agent/patching/patcher';
import type { Outcome } from '../../agent/patching/settle';

const isFunction = (value: unknown): boolean => typeof value === 'function';

/** Has the last function among `args` called back in the caller's context. Tells whether there is one. */
export function bindCallback(patcher: Patcher, args: unknown[], outcome?: Outcome): boolean {
  const at = args.findLastIndex(isFunction);
  if (at >= 0) args[at] = patcher.callback(args[at] as AnyFunction, activeContext(), outcome);
  return at >= 0;
}
