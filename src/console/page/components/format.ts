/** Numbers and times as people read them. */

const clock = (options: Intl.DateTimeFormatOptions): ((time?: number) => string) =>
  new Intl.DateTimeFormat(undefined, { hourCycle: 'h23', ...options }).format;

export const number = (value: number): string =>
  value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 2 : 1 });
export const count = (value: number, noun: string): string =>
  `${number(value)} ${noun}${value === 1 ? '' : 's'}`;
export const percent = (value: number): string => `${number(value)}%`;
export const mebibytes = (bytes: number): string => `${number(Math.round(bytes / 2 ** 20))} MiB`;
export const minuteOf = clock({ timeStyle: 'short' });
export const secondOf = clock({ timeStyle: 'medium' });
export const dateOf = clock({ dateStyle: 'medium', timeStyle: 'medium' });

export function elapsed(ms: number): string {
  if (Math.abs(ms) < 1000) return `${number(ms)} ms`;
  return ms < 120_000 ? `${number(ms / 1000)} s` : `${number(ms / 60_000)} min`;
}

/** Spans are timed in whole milliseconds, so 0 stands for less than one. */
export const took = (ms: number): string => (ms < 1 ? '<1 ms' : elapsed(ms));

/** The least of 1, 2, 5, 10, 20… that is not under `value`. */
export function roundStep(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return ([1, 2, 5].find((factor) => factor * power >= value) ?? 10) * power;
}
