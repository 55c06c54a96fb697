import { createHook, executionAsyncId, executionAsyncResource, triggerAsyncId } from 'node:async_hooks';
import type { AsyncHook, HookCallbacks } from 'node:async_hooks';
import { isPromise } from 'node:util/types';
import { coreGuard } from '../../agent/base/guard';
import { detached } from '../../agent/base/timers';

/** Later versions give promises no ids, and asking them for the resource would slow every callback from then on. */
const PROMISES_HAVE_IDS = parseInt(process.versions.node) < 24;

/** Tells one callback of the event loop from the next. It is 0 in the continuation of any promise. */
export function currentCallback(): number {
  return PROMISES_HAVE_IDS && isPromise(executionAsyncResource()) ? 0 : executionAsyncId();
}

/**
 * Once enabled, calls back ahead of the application's next callback, and turns itself off. That is the only way to
 * learn that an idle loop has woken before the code that woke it runs, short of looking all the time.
 */
export function wakeUpHook(onWakeUp: () => void): AsyncHook {
  const own = detached(executionAsyncId);
  const hook: AsyncHook = createHook({
    trackPromises: false,
    before(id: number) {
      if (id === own || triggerAsyncId() === own || currentCallback() === 0) return;
      hook.disable();
      coreGuard.run(onWakeUp);
    },
  } as HookCallbacks);
  return hook;
}
