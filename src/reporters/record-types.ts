/** Logs and events as the encoders take them. */
import type { Attributes } from '@opentelemetry/api';
import type { LineLevel, LogSource } from '../agent/settings/log-lines';
import type { Parent } from '../agent/tracing/parent';
import type { Span } from '../agent/tracing/span';

export interface LogRecord {
  /** Epoch milliseconds, as all times here. */
  readonly time: number;
  readonly source: LogSource;
  readonly level: LineLevel;
  /** What the logger calls the level, in capitals. */
  readonly levelName: string;
  readonly text: string;
  readonly isJson: boolean;
  /** The whole line, if it has fields: `text` may be cut. */
  readonly json: string | undefined;
  readonly messageKey: string;
  readonly parent: Parent | undefined;
}

export interface Period {
  readonly startTime: number;
  readonly endTime: number;
}

export interface InstanceEvent extends Period {
  readonly uuid: string;
  readonly name: string;
  readonly isError: boolean;
  readonly message: string;
  readonly parameters: Attributes;
}

export interface AttachedEvent extends Period {
  readonly span: Span;
  readonly name: string;
  readonly tags: Attributes;
  readonly summary: Readonly<Record<string, number>>;
}
