import { AsyncResource } from 'node:async_hooks';
import * as timers from 'node:timers';
import { coreGuard } from './guard';

// Taken at load, so that an application's fake timers do not stop the agent.
const { setTimeout, setInterval, setImmediate, clearTimeout } = timers;
const atLoad = new AsyncResource('contrail');

/** Timers, sockets and signal handles must not keep the storages of the request that happened to start them. */
export function detached<Result>(work: () => Result): Result {
  return atLoad.runInAsyncScope(work);
}

/** A guarded timer that holds neither the process nor a request's context. */
export function startTimer(callback: () => void, ms: number): NodeJS.Timeout {
  return detached(() => setTimeout(() => coreGuard.run(callback), ms).unref());
}

/** The same, again and again. */
export function repeatEvery(callback: () => void, ms: number): NodeJS.Timeout {
  return detached(() => setInterval(() => coreGuard.run(callback), ms).unref());
}

/** Calls back once something else has woken the event loop. */
export function afterNextWakeUp(callback: () => void): void {
  detached(() => setImmediate(() => coreGuard.run(callback)).unref());
}

/** The same, but it wakes the loop itself if nothing else does. */
export function afterThisTurn(callback: () => void): void {
  // A single timer could fire just before the loop goes to sleep.
  const alarm = repeatEvery(() => {}, 1);
  afterNextWakeUp(() => {
    clearTimeout(alarm);
    callback();
  });
}

export const stopTimer: (timer: NodeJS.Timeout | undefined) => void = clearTimeout;
