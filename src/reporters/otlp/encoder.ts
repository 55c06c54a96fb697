import type { Attributes, Link } from '@opentelemetry/api';
import type { Settings } from '../../agent/settings/table';
import type { Segment } from '../../agent/tracing/segment';
import { Status, type Scope, type Span, type SpanEvent } from '../../agent/tracing/span';
import { RepeatedStatements } from '../protobuf/repeats';
import { encode, type Writer } from '../protobuf/writer';
import type { Encoder, Shrunk } from '../queue';
import { maxSpanBytes } from '../queue-kinds';
import { shortenValues } from '../shorten';
import { writeAttribute, writeAttributes } from './attributes';

export interface SpanList {
  readonly spans: readonly Span[];
}

const SCOPE_SPANS = 2;
const ScopeSpansField = { SCOPE: 1, SPANS: 2 } as const;
const ScopeField = { NAME: 1, VERSION: 2 } as const;
// prettier-ignore
const SpanField = {
  TRACE_ID: 1, ID: 2, TRACE_STATE: 3, PARENT_ID: 4, NAME: 5, KIND: 6, START: 7, END: 8, ATTRIBUTES: 9,
  DROPPED_ATTRIBUTES: 10, EVENTS: 11, DROPPED_EVENTS: 12, LINKS: 13, DROPPED_LINKS: 14, STATUS: 15,
} as const;
const EventField = { TIME: 1, NAME: 2, ATTRIBUTES: 3 } as const;
const LinkField = { TRACE_ID: 1, SPAN_ID: 2, TRACE_STATE: 3, ATTRIBUTES: 4 } as const;
const StatusField = { MESSAGE: 2, CODE: 3 } as const;

/** A whole `flags` field for each pair of W3C flags and each answer to "is the other span remote?". */
function flagFields(...key: number[]): (w3cFlags: number, isRemote: boolean) => Uint8Array {
  const fields = Array.from({ length: 8 }, (_, i) => Uint8Array.of(...key, i & 3, i & 4 ? 3 : 1, 0, 0));
  return (w3cFlags, isRemote) => fields[(w3cFlags & 3) | (isRemote ? 4 : 0)]!;
}
// The keys of the fixed32 fields 16 and 6.
const spanFlags = flagFields(0x85, 0x01);
const linkFlags = flagFields(0x35);

const LEGACY_DB_NAMES = Object.entries({
  'db.system.name': 'db.system',
  'db.namespace': 'db.name',
  'db.query.text': 'db.statement',
  'db.operation.name': 'db.operation',
  'db.collection.name': 'db.sql.table',
  'server.address': 'net.peer.name',
  'server.port': 'net.peer.port',
});
const LEGACY_DB_SYSTEMS = new Map<unknown, string>([
  ['microsoft.sql_server', 'mssql'],
  ['aws.dynamodb', 'dynamodb'],
  ['oracle.db', 'oracle'],
]);

function writeLegacyDbAttributes(writer: Writer, attributes: Attributes): void {
  const system = attributes['db.system.name'];
  if (system === undefined) return;
  for (const [current, older] of LEGACY_DB_NAMES) {
    const name = older === 'db.sql.table' && system === 'mongodb' ? 'db.mongodb.collection' : older;
    const value = (older === 'db.system' && LEGACY_DB_SYSTEMS.get(system)) || attributes[current];
    if (attributes[name] === undefined) writeAttribute(writer, SpanField.ATTRIBUTES, name, value);
  }
}

function writeEvent(writer: Writer, { name, time, attributes }: SpanEvent): void {
  const start = writer.begin(SpanField.EVENTS);
  writer.nanoseconds(EventField.TIME, time);
  writer.string(EventField.NAME, name);
  writeAttributes(writer, EventField.ATTRIBUTES, attributes);
  writer.end(start);
}

function writeLink(writer: Writer, { context, attributes = {} }: Link): void {
  const traceState = context.traceState?.serialize();
  const start = writer.begin(SpanField.LINKS);
  writer.hex(LinkField.TRACE_ID, context.traceId);
  writer.hex(LinkField.SPAN_ID, context.spanId);
  if (traceState) writer.string(LinkField.TRACE_STATE, traceState);
  writeAttributes(writer, LinkField.ATTRIBUTES, attributes);
  writer.raw(linkFlags(context.traceFlags, context.isRemote === true));
  writer.end(start);
}

function writeSpanId(writer: Writer, field: number, { spanIds }: Segment, number: number): void {
  writer.words(field, spanIds.high(number), spanIds.low(number));
}

function writeIds(writer: Writer, { segment, number, parentNumber, localParent }: Span): void {
  const { trace, remoteParent } = segment;
  writer.hex(SpanField.TRACE_ID, trace.w3cId);
  writeSpanId(writer, SpanField.ID, segment, number);
  if (trace.traceState) writer.string(SpanField.TRACE_STATE, trace.traceState);
  if (parentNumber >= 0) writeSpanId(writer, SpanField.PARENT_ID, segment, parentNumber);
  else if (localParent) writeSpanId(writer, SpanField.PARENT_ID, localParent.segment, localParent.number);
  else if (remoteParent) writer.hex(SpanField.PARENT_ID, remoteParent.spanId);
  writer.raw(spanFlags(trace.w3cFlags, parentNumber < 0 && !localParent && remoteParent !== undefined));
}

/** Writes a `ScopeSpans` for each run of spans with one scope. The worker joins them, and adds the resource. */
export class SpanEncoder implements Encoder<SpanList> {
  readonly maxEntryBytes: number;
  private readonly scopes = new WeakMap<Scope, Uint8Array>();
  private readonly attributes: RepeatedStatements;

  constructor(settings: Settings) {
    const { legacyDbAttributes, semconvOptIn } = settings;
    this.maxEntryBytes = maxSpanBytes('otlp', settings);
    const addsLegacyDbNames = legacyDbAttributes || semconvOptIn?.includes('database/dup');
    this.attributes = new RepeatedStatements((writer, { attributes }) => {
      writeAttributes(writer, SpanField.ATTRIBUTES, attributes);
      if (addsLegacyDbNames) writeLegacyDbAttributes(writer, attributes);
    });
  }

  write(writer: Writer, { spans }: SpanList): void {
    for (let i = 0; i < spans.length;) {
      const { scope } = spans[i]!;
      const start = writer.begin(SCOPE_SPANS);
      writer.raw(this.scopes.get(scope) ?? this.encodeScope(scope));
      while (i < spans.length && spans[i]!.scope === scope) this.writeSpan(writer, spans[i++]!);
      writer.end(start);
    }
  }

  /** Spans need not travel together, so only one that is too large by itself loses anything. */
  shrink({ spans }: SpanList, bytes: number): Shrunk<SpanList> | undefined {
    if (spans.length === 1) return shortenValues(spans) ? [[{ spans }, 1]] : undefined;
    const length = Math.ceil(spans.length / (1 + Math.ceil(bytes / this.maxEntryBytes)));
    return Array.from({ length: Math.ceil(spans.length / length) }, (_, i) => {
      const part = spans.slice(i * length, (i + 1) * length);
      return [{ spans: part }, part.length];
    });
  }

  private encodeScope(scope: Scope): Uint8Array {
    const bytes = encode((writer) => {
      const start = writer.begin(ScopeSpansField.SCOPE);
      writer.string(ScopeField.NAME, String(scope.name));
      if (scope.version) writer.string(ScopeField.VERSION, String(scope.version));
      writer.end(start);
    });
    this.scopes.set(scope, bytes);
    return bytes;
  }

  private writeSpan(writer: Writer, span: Span): void {
    const start = writer.begin(ScopeSpansField.SPANS);
    writeIds(writer, span);
    writer.string(SpanField.NAME, span.name);
    // OTLP keeps 0 for "unspecified".
    writer.uint(SpanField.KIND, span.kind + 1);
    writer.nanoseconds(SpanField.START, span.startTime);
    writer.nanoseconds(SpanField.END, span.endTime);
    this.attributes.write(writer, span);
    if (span.events) for (const event of span.events) writeEvent(writer, event);
    if (span.links) for (const link of span.links) writeLink(writer, link);
    if (span.droppedAttributes) writer.uint(SpanField.DROPPED_ATTRIBUTES, span.droppedAttributes);
    if (span.droppedEvents) writer.uint(SpanField.DROPPED_EVENTS, span.droppedEvents);
    if (span.droppedLinks) writer.uint(SpanField.DROPPED_LINKS, span.droppedLinks);

    const status = writer.begin(SpanField.STATUS);
    if (span.status === Status.ERROR && span.statusMessage)
      writer.string(StatusField.MESSAGE, span.statusMessage);
    writer.uint(StatusField.CODE, span.status);
    writer.end(status);
    writer.end(start);
  }
}
