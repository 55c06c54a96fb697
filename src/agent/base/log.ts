import { writeSync } from 'node:fs';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'off'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

const REPEAT_AFTER_MS = 60_000;
const MAX_REMEMBERED_TOPICS = 1000;

let threshold = LOG_LEVELS.indexOf('warn');
const lastWarnedAt = new Map<string, number>();

export function setLogLevel(level: LogLevel): void {
  threshold = LOG_LEVELS.indexOf(level);
}

// Straight to the descriptor: `console` and `process.stderr` are the application's, and may be patched or throw.
function write(level: LogLevel, message: string): void {
  if (LOG_LEVELS.indexOf(level) < threshold) return;
  try {
    writeSync(2, `[contrail] ${level}: ${message.replace(/\p{Cc}+/gu, ' ')}\n`);
  } catch {
    // A closed or full stderr must not become the application's error.
  }
}

function warnUnlessRecent(topic: string, message: string, quietMs: number): void {
  const now = process.uptime() * 1000;
  const last = lastWarnedAt.get(topic);
  if (last === undefined ? lastWarnedAt.size >= MAX_REMEMBERED_TOPICS : now - last < quietMs) return;
  lastWarnedAt.set(topic, now);
  write('warn', message);
}

export const log = {
  debug: (message: string): void => write('debug', message),
  info: (message: string): void => write('info', message),
  warn: (message: string): void => write('warn', message),
  /** Warns the first time that a topic comes up. */
  warnOnce: (topic: string, message: string): void => warnUnlessRecent(topic, message, Infinity),
  /** Warns at most once a minute about a topic. */
  warnRarely: (topic: string, message: string): void => warnUnlessRecent(topic, message, REPEAT_AFTER_MS),
};

/** Text for anything that can be thrown, even a value whose getters throw. */
export function messageOf(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message || error);
  } catch {
    return 'unprintable error';
  }
}
