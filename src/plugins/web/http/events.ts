import type { EventEmitter } from 'node:events';
import { createSlot } from '../../../agent/base/slot';
import type { EventInterception, Patcher } from '../../../agent/patching/patcher';

export interface EventWatcher {
  /** Runs before the listeners, and says in which context they run. */
  onEvent(emitter: EventEmitter, event: unknown, first: unknown): EventInterception | undefined;
}

export const watchers = createSlot<EventWatcher>();

/**
 * Shows an emitter's events to its watcher. Listeners would not do: one for `error` hides a crash, one for `data`
 * or `response` changes how a stream flows, and the application can count and remove them.
 */
export function watchEvents(patcher: Patcher, prototype: EventEmitter): void {
  patcher.interceptEmit(prototype, (emitter, args) =>
    watchers.get(emitter)?.onEvent(emitter, args[0], args[1]),
  );
}
