/** Where plugins and the API hand in logs and events. */
import type { Socket } from 'node:net';
import type { Attributes, Context, Span as ApiSpan, TimeInput } from '@opentelemetry/api';
import type { LineLevel, LogSource } from '../settings/log-lines';
import type { Span } from './span';

/** What a logger calls things, where the application may choose. */
export interface LineNames {
  readonly level?: string;
  /** The field that holds the message. */
  readonly messageKey?: string;
}

/** Takes a finished line, with the context that it was logged in. */
export type LogRecorder = (level: LineLevel, text: string, context: Context, names?: LineNames) => void;

interface Period {
  /** By default the end. */
  startTime?: TimeInput;
  /** By default now. */
  endTime?: TimeInput;
}

export interface EventOptions extends Period {
  message?: string;
  type?: 'normal' | 'error';
  parameters?: Attributes;
}

export interface AttachedEventOptions extends Period {
  tags?: Attributes;
  /** Whole numbers, such as bytes or retries. */
  summary?: Record<string, number>;
  /** By default the active span. */
  span?: ApiSpan;
}

interface Recorders {
  logs: Partial<Record<LogSource, LogRecorder>>;
  event?: (name: string, options: EventOptions) => boolean;
  attachedEvent?: (span: Span, name: string, options: AttachedEventOptions) => boolean;
  /** The request of `span` goes over `socket`. */
  socketUsed?: (span: Span, socket: Socket) => void;
}

/** Where plugins and the API hand in what is not a span. Each is set only while its signal is on. */
export const recorders: Recorders = {
  logs: {},
  event: undefined,
  attachedEvent: undefined,
  socketUsed: undefined,
};
