/** The levels and sources of the application's log lines. */
export const LINE_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;
export type LineLevel = (typeof LINE_LEVELS)[number];

export const LOG_SOURCES = ['pino', 'winston', 'bunyan', 'console'] as const;
export type LogSource = (typeof LOG_SOURCES)[number];
