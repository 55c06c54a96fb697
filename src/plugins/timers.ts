/** A repeating timer that outlives its request leaves that request's trace. */
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers';
import { activeContext, ROOT_CONTEXT, spanOf } from '../agent/base/context';
import type { AnyFunction, Patcher } from '../agent/patching/patcher';
import { isOver } from '../agent/tracing/late-work';
import { tracerFor } from '../agent/tracing/running';
import { Span } from '../agent/tracing/span';

const OUTSIDE = { context: ROOT_CONTEXT };

export function install(patcher: Patcher): void {
  function onSetInterval(_self: unknown, args: unknown[]): void {
    const context = activeContext();
    const span = spanOf(context);
    if (!(span instanceof Span) || !tracerFor(context) || typeof args[0] !== 'function') return;
    args[0] = patcher.interceptFunction(args[0] as AnyFunction, () =>
      isOver(span) && !span.segment.first.isOpen ? OUTSIDE : undefined,
    );
  }

  const isShared = globalThis.setInterval === timers.setInterval;
  patcher.intercept(timers, 'setInterval', onSetInterval);
  // They stay one function.
  if (isShared) patcher.mirror(timers, globalThis, 'setInterval');
  syncBuiltinESMExports();
}
