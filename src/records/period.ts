/** The start and end of an event, from what the caller gave. */
import type { TimeInput } from '@opentelemetry/api';
import { toEpochMs } from '../agent/base/clock';
import type { Period } from '../reporters/record-types';

export function periodOf(given: { startTime?: TimeInput; endTime?: TimeInput }, now: number): Period {
  const end = toEpochMs(given.endTime) ?? now;
  const startTime = toEpochMs(given.startTime) ?? end;
  return { startTime, endTime: Math.max(startTime, end) };
}
