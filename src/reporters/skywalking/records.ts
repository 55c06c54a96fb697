/** Encoders for what goes to the OAP beside segments. Each entry is one message of a client stream. */
import type { Attributes } from '@opentelemetry/api';
import { Kind, isEntry } from '../../agent/naming/call';
import type { Identity } from '../../agent/settings/identity';
import { traceOf } from '../../agent/tracing/parent';
import { Span } from '../../agent/tracing/span';
import { operationName } from '../../agent/tracing/span-names';
import type { Writer } from '../protobuf/writer';
import type { Encoder } from '../queue';
import type { AttachedEvent, InstanceEvent, LogRecord } from '../record-types';

const MESSAGES = 1;
const LAYER = 'GENERAL';
const LogField = {
  TIME: 1,
  SERVICE: 2,
  INSTANCE: 3,
  ENDPOINT: 4,
  BODY: 5,
  TRACE: 6,
  TAGS: 7,
  LAYER: 8,
} as const;
const BodyField = { TEXT: 2, JSON: 3 } as const;
// prettier-ignore
const EventField = {
  UUID: 1, SOURCE: 2, NAME: 3, TYPE: 4, MESSAGE: 5, PARAMETERS: 6, START: 7, END: 8, LAYER: 9,
} as const;
const AttachedField = { START: 1, NAME: 2, END: 3, TAGS: 4, SUMMARY: 5, SPAN: 6 } as const;

export function writePairs(writer: Writer, field: number, pairs: Attributes): void {
  for (const [key, value] of Object.entries(pairs)) {
    if (value === undefined) continue;
    writer.message(field, () => {
      writer.string(1, key);
      writer.string(2, Array.isArray(value) ? JSON.stringify(value) : String(value));
    });
  }
}

/** The OAP keeps each name that a log gives as an endpoint, so a request that has no route yet gives none. */
function endpointOf({ segment: { first } }: Span): string | undefined {
  const awaitsRoute =
    first.kind === Kind.SERVER && 'url.path' in first.attributes && !first.attributes['http.route'];
  return isEntry(first.kind) && !awaitsRoute ? operationName(first) : undefined;
}

export const logEncoder = ({ service, instance }: Identity): Encoder<LogRecord> => ({
  write: (writer, { time, levelName, source, text, isJson, parent }) =>
    writer.message(MESSAGES, () => {
      const span = parent instanceof Span ? parent : undefined;
      const endpoint = span && endpointOf(span);
      writer.uint(LogField.TIME, Math.floor(time));
      writer.string(LogField.SERVICE, service);
      writer.string(LogField.INSTANCE, instance);
      if (endpoint) writer.string(LogField.ENDPOINT, endpoint);
      writer.message(LogField.BODY, () =>
        writer.message(isJson ? BodyField.JSON : BodyField.TEXT, () => writer.string(1, text)),
      );
      if (parent) {
        writer.message(LogField.TRACE, () => {
          writer.string(1, traceOf(parent).id);
          if (!span) return;
          writer.string(2, span.segment.id);
          writer.uint(3, span.number);
        });
      }
      writer.message(LogField.TAGS, () => writePairs(writer, 1, { level: levelName, logger: source }));
      writer.string(LogField.LAYER, LAYER);
    }),
});

export function writeEvent(writer: Writer, event: InstanceEvent, { service, instance }: Identity): void {
  writer.string(EventField.UUID, event.uuid);
  writer.message(EventField.SOURCE, () => {
    writer.string(1, service);
    writer.string(2, instance);
  });
  writer.string(EventField.NAME, event.name);
  if (event.isError) writer.uint(EventField.TYPE, 1);
  writer.string(EventField.MESSAGE, event.message);
  writePairs(writer, EventField.PARAMETERS, event.parameters);
  writer.uint(EventField.START, Math.floor(event.startTime));
  writer.uint(EventField.END, Math.floor(event.endTime));
  writer.string(EventField.LAYER, LAYER);
}

export const eventEncoder = (identity: Identity): Encoder<InstanceEvent> => ({
  write: (writer, event) => writer.message(MESSAGES, () => writeEvent(writer, event, identity)),
});

function writeInstant(writer: Writer, field: number, epochMs: number): void {
  writer.message(field, () => {
    writer.uint(1, Math.floor(epochMs / 1000));
    writer.uint(2, Math.floor((epochMs % 1000) * 1e6));
  });
}

export const attachedEventEncoder: Encoder<AttachedEvent> = {
  write: (writer, { span, name, startTime, endTime, tags, summary }) =>
    writer.message(MESSAGES, () => {
      writeInstant(writer, AttachedField.START, startTime);
      writer.string(AttachedField.NAME, name);
      writeInstant(writer, AttachedField.END, endTime);
      writePairs(writer, AttachedField.TAGS, tags);
      for (const [key, value] of Object.entries(summary)) {
        writer.message(AttachedField.SUMMARY, () => {
          writer.string(1, key);
          writer.int(2, value);
        });
      }
      writer.message(AttachedField.SPAN, () => {
        writer.string(2, span.segment.trace.id);
        writer.string(3, span.segment.id);
        writer.string(4, String(span.number));
      });
    }),
};
