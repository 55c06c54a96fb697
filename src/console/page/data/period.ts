/** The stretch of time that a view shows: `range` minutes up to `to`, or up to now. */
import type { Params } from './route';
import type { TimeInfo } from './status';

export const MINUTE = 60_000;
export const DEFAULT_RANGE = 30;
const LONGEST_BY_MINUTE = 360;
const LONGEST = 7 * 1440;

/** As the protocol spells it. */
export interface Duration {
  readonly start: string;
  readonly end: string;
  readonly step: string;
}

export interface Period {
  /** When each step starts. */
  readonly times: number[];
  readonly stepMinutes: number;
  readonly duration: Duration;
}

export function periodOf(params: Params, { timezone, currentTimestamp }: TimeInfo): Period {
  const [range, to, zone] = [Number(params.range), Number(params.to), Number(timezone)];
  const now = Number(currentTimestamp);
  const offset = (Math.trunc(zone / 100) * 60 + (zone % 100)) * MINUTE;
  const minutes = range >= 1 ? Math.min(Math.round(range), LONGEST) : DEFAULT_RANGE;
  const [step, stepMinutes, length] = minutes > LONGEST_BY_MINUTE ? ['HOUR', 60, 13] : ['MINUTE', 1, 16];
  const stepMs = stepMinutes * MINUTE;
  const end = to > 0 && to < now ? to : now;
  const last = end - ((end + offset) % stepMs);
  const count = Math.ceil(minutes / stepMinutes);
  const first = last - (count - 1) * stepMs;
  const times = Array.from({ length: count }, (_, i) => first + i * stepMs);
  const spell = (time: number): string =>
    new Date(time + offset).toISOString().slice(0, length).replace('T', ' ').replace(':', '');
  return { times, stepMinutes, duration: { start: spell(first), end: spell(last), step } };
}
