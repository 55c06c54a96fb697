import { hostname } from 'node:os';
import { cutText } from '../../agent/base/text';
import { LINE_LEVELS } from '../../agent/settings/log-lines';
import type { Settings } from '../../agent/settings/table';
import { traceOf } from '../../agent/tracing/parent';
import type { Encoder } from '../queue';
import type { LogRecord } from '../record-types';
import { writeAttribute, writeValue } from './attributes';
import { writeInScope } from './scope';

// prettier-ignore
const LogField = {
  TIME: 1, SEVERITY: 2, SEVERITY_TEXT: 3, BODY: 5, ATTRIBUTES: 6, DROPPED_ATTRIBUTES: 7, FLAGS: 8, TRACE_ID: 9,
  SPAN_ID: 10, OBSERVED: 11,
} as const;
const IN_EVERY_RECORD = new Set(['level', 'trace_id', 'span_id', 'trace_flags']);

let ownHost: string | undefined;

/** Whether the record or its resource says it already. */
function isRepeated({ source }: LogRecord, name: string, value: unknown): boolean {
  if (name === 'pid') return value === process.pid;
  if (name === 'hostname') return value === (ownHost ??= hostname());
  if (name === 'time') return source !== 'winston';
  return name === 'v' ? source === 'bunyan' : IN_EVERY_RECORD.has(name);
}

/** The message of a line, and its other fields. */
function partsOf(record: LogRecord): [string, [string, unknown][]] {
  const { text, json, messageKey } = record;
  try {
    const { [messageKey]: message, ...fields } = (json ? JSON.parse(json) : {}) as Record<string, unknown>;
    const others = Object.entries(fields).filter(([name, value]) => !isRepeated(record, name, value));
    if (typeof message === 'string') return [message, others];
    if (message !== undefined) return [JSON.stringify(message), others];
    // A formatter may have renamed it.
    const renamed = others.find(([name, value]) => /^(msg|message)$/.test(name) && typeof value === 'string');
    return [(renamed?.[1] as string | undefined) ?? text, others.filter((field) => field !== renamed)];
  } catch {
    // A winston format can make anything.
    return [text, []];
  }
}

export const logEncoder = ({ maxAttributes, maxAttributeLength }: Settings): Encoder<LogRecord> => ({
  write: (writer, record) =>
    writeInScope(writer, record.source, () => {
      const { time, level, parent } = record;
      const [body, fields] = partsOf(record);
      writer.nanoseconds(LogField.TIME, time);
      writer.nanoseconds(LogField.OBSERVED, time);
      // Each level has four numbers.
      writer.uint(LogField.SEVERITY, LINE_LEVELS.indexOf(level) * 4 + 1);
      writer.string(LogField.SEVERITY_TEXT, record.levelName);
      writeValue(writer, LogField.BODY, cutText(body, maxAttributeLength));
      for (const [key, value] of fields.slice(0, maxAttributes)) {
        const flat = typeof value === 'object' ? JSON.stringify(value) : value;
        const kept = typeof flat === 'string' ? cutText(flat, maxAttributeLength) : flat;
        writeAttribute(writer, LogField.ATTRIBUTES, key, kept);
      }
      if (fields.length > maxAttributes)
        writer.uint(LogField.DROPPED_ATTRIBUTES, fields.length - maxAttributes);
      if (!parent) return;
      writer.fixed32(LogField.FLAGS, traceOf(parent).w3cFlags);
      writer.hex(LogField.TRACE_ID, traceOf(parent).w3cId);
      writer.hex(LogField.SPAN_ID, parent.spanId);
    }),
});
