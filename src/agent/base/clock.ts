import { performance } from 'node:perf_hooks';
import type { TimeInput } from '@opentelemetry/api';

// Taken at load, so that an application's fake timers do not move the agent's clock.
const wallNow = Date.now;
export const monotonicNow: () => number = performance.now.bind(performance);

const MAX_DRIFT_MS = 5;
const CHECK_EVERY_MS = 100;
let origin = performance.timeOrigin;
let nextCheck = 0;

/**
 * What to add to `monotonicNow()` for epoch milliseconds. A segment keeps the origin that it began with, so its
 * durations stay right when the system clock is set.
 */
export function clockOrigin(monotonic: number): number {
  if (monotonic < nextCheck) return origin;
  nextCheck = monotonic + CHECK_EVERY_MS;
  const actual = wallNow() - monotonic;
  if (Math.abs(actual - origin) > MAX_DRIFT_MS) origin = actual;
  return origin;
}

export function epochNow(): number {
  const now = monotonicNow();
  return clockOrigin(now) + now;
}

/** Epoch milliseconds for a time given through the OpenTelemetry API; `undefined` if it is not a time. */
export function toEpochMs(time: TimeInput | undefined): number | undefined {
  let ms = NaN;
  if (typeof time === 'number') ms = time <= monotonicNow() ? time + origin : time;
  else if (Array.isArray(time)) ms = time[0] * 1000 + time[1] / 1e6;
  else if (time instanceof Date) ms = time.getTime();
  return ms > 0 && ms < 1e13 ? ms : undefined;
}
