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
/** What the record or its resource says already. */
const REPEATED = new Set(['level', 'time', 'pid', 'hostname', 'v', 'trace_id', 'span_id', 'trace_flags']);

/** The message of a line, and its other fields. */
function partsOf({ text, isJson }: LogRecord): [string, [string, unknown][]] {
  try {
    const fields = (isJson ? JSON.parse(text) : {}) as Record<string, unknown>;
    const key = ['msg', 'message'].find((name) => typeof fields[name] === 'string');
    const others = Object.entries(fields).filter(([name]) => name !== key && !REPEATED.has(name));
    return [key ? (fields[key] as string) : text, others];
  } catch {
    // A winston format can make anything.
    return [text, []];
  }
}

export const logEncoder = ({ maxAttributes }: Settings): Encoder<LogRecord> => ({
  write: (writer, record) =>
    writeInScope(writer, record.source, () => {
      const { time, level, parent } = record;
      const [body, fields] = partsOf(record);
      writer.nanoseconds(LogField.TIME, time);
      writer.nanoseconds(LogField.OBSERVED, time);
      // Each level has four numbers.
      writer.uint(LogField.SEVERITY, LINE_LEVELS.indexOf(level) * 4 + 1);
      writer.string(LogField.SEVERITY_TEXT, level.toUpperCase());
      writeValue(writer, LogField.BODY, body);
      for (const [key, value] of fields.slice(0, maxAttributes)) {
        writeAttribute(
          writer,
          LogField.ATTRIBUTES,
          key,
          typeof value === 'object' ? JSON.stringify(value) : value,
        );
      }
      if (fields.length > maxAttributes)
        writer.uint(LogField.DROPPED_ATTRIBUTES, fields.length - maxAttributes);
      if (!parent) return;
      writer.fixed32(LogField.FLAGS, traceOf(parent).w3cFlags);
      writer.hex(LogField.TRACE_ID, traceOf(parent).w3cId);
      writer.hex(LogField.SPAN_ID, parent.spanId);
    }),
});
