/** The guard of the metrics, and ways to wait without holding the event loop. */
import * as timers from 'node:timers';
import { Guard } from '../agent/base/guard';
import { startTimer, stopTimer } from '../agent/base/timers';

export const metricsGuard = new Guard('metrics');

// Taken at load, so that an application's fake timers do not stop a scrape.

const { setImmediate } = timers;

/** Lets the application run between two pieces of a long job. */
export function yieldToEventLoop(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Settles as `work` does, or rejects when the time is up. The wait keeps no process alive. */
export function within<Result>(ms: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = startTimer(() => reject(new Error(`no answer in ${ms} ms`)), ms);
    work.then(resolve, reject).finally(() => stopTimer(timer));
  });
}
