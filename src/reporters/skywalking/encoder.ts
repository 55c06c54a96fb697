import type { AttributeValue } from '@opentelemetry/api';
import { isEntry, isExit, Kind } from '../../agent/naming/call';
import type { Identity } from '../../agent/settings/identity';
import type { Settings } from '../../agent/settings/table';
import { parentFrom } from '../../agent/tracing/parent';
import { RemoteParent } from '../../agent/tracing/remote-parent';
import type { Segment } from '../../agent/tracing/segment';
import { Status, type Span, type SpanEvent } from '../../agent/tracing/span';
import { operationName, peerOf } from '../../agent/tracing/span-names';
import type { Sw8 } from '../../propagation/sw8';
import { encodedKey } from '../protobuf/keys';
import { RepeatedStatements } from '../protobuf/repeats';
import { encode, type Writer } from '../protobuf/writer';
import type { Encoder, Shrunk } from '../queue';
import { maxSpanBytes } from '../queue-kinds';
import { shortenValues } from '../shorten';
import { componentOf, conventionOf, httpStatus, Layer, type Convention } from './conventions';

const SEGMENTS = 1;
const SegmentField = { TRACE_ID: 1, ID: 2, SPANS: 3, SERVICE: 4, INSTANCE: 5, SIZE_LIMITED: 6 } as const;
// prettier-ignore
const SpanField = {
  ID: 1, PARENT_ID: 2, START: 3, END: 4, REFS: 5, NAME: 6, PEER: 7, TYPE: 8, LAYER: 9, COMPONENT: 10, IS_ERROR: 11,
  TAGS: 12, LOGS: 13, SKIP_ANALYSIS: 14,
} as const;
// prettier-ignore
const RefField = {
  TYPE: 1, TRACE_ID: 2, SEGMENT_ID: 3, SPAN_ID: 4, SERVICE: 5, INSTANCE: 6, ENDPOINT: 7, ADDRESS: 8,
} as const;
const LogField = { TIME: 1, DATA: 2 } as const;
const PAIR_VALUE = 2;
const SpanType = { EXIT: 1, LOCAL: 2 } as const;
const RefType = { CROSS_PROCESS: 0, CROSS_THREAD: 1 } as const;

const NO_PARENT = encode((writer) => writer.int(SpanField.PARENT_ID, -1));
const PARAMETER_PREFIX = 'db.query.parameter.';
const PARAMETERS_TAG = 'db.sql.parameters';
const PEER_SOURCES = new Set(['server.address', 'server.port', 'net.peer.name', 'net.peer.port']);
/** The keys of the Java agent's error log. */
const ERROR_LOG_KEYS = new Map([
  ['exception.type', 'error.kind'],
  ['exception.message', 'message'],
  ['exception.stacktrace', 'stack'],
]);

function toText(value: AttributeValue): string {
  if (typeof value === 'string') return value;
  return Array.isArray(value) ? JSON.stringify(value) : String(value);
}

function writePair(writer: Writer, field: number, key: Uint8Array, value: AttributeValue | undefined): void {
  if (value === undefined) return;
  const pair = writer.begin(field);
  writer.raw(key);
  writer.string(PAIR_VALUE, toText(value));
  writer.end(pair);
}

/** The OAP parses the tag `x-le`, and discards the whole segment if it is not a JSON object. */
function isJsonObject(text: string): boolean {
  try {
    JSON.parse(text);
    return text.trimStart().startsWith('{');
  } catch {
    return false;
  }
}

function writeTags(writer: Writer, span: Span, { tags, covered, layer }: Convention, hasPeer: boolean): void {
  const { attributes } = span;
  for (const rule of tags) writePair(writer, SpanField.TAGS, rule.key, rule.value(attributes, span));

  let parameters: string[] | undefined;
  for (const key of Object.keys(attributes)) {
    if (covered.has(key) || (hasPeer && PEER_SOURCES.has(key))) continue;
    const value = attributes[key];
    if (value === undefined || (key === 'x-le' && !isJsonObject(toText(value)))) continue;
    if (layer === Layer.DATABASE && key.startsWith(PARAMETER_PREFIX)) (parameters ??= []).push(toText(value));
    else writePair(writer, SpanField.TAGS, encodedKey(key), value);
  }
  if (parameters && attributes[PARAMETERS_TAG] === undefined) {
    writePair(writer, SpanField.TAGS, encodedKey(PARAMETERS_TAG), `[${parameters.join(',')}]`);
  }
}

function writeLog(writer: Writer, { name, time, attributes }: SpanEvent): void {
  const isException = name === 'exception';
  const log = writer.begin(SpanField.LOGS);
  writer.uint(LogField.TIME, Math.floor(time));
  writePair(writer, LogField.DATA, encodedKey('event'), isException ? 'error' : name);
  for (const [key, value] of Object.entries(attributes)) {
    writePair(writer, LogField.DATA, encodedKey((isException && ERROR_LOG_KEYS.get(key)) || key), value);
  }
  writer.end(log);
}

function writeRef(writer: Writer, type: number, parent: Omit<Sw8, 'sampled'>): void {
  const ref = writer.begin(SpanField.REFS);
  writer.uint(RefField.TYPE, type);
  writer.string(RefField.TRACE_ID, parent.traceId);
  writer.string(RefField.SEGMENT_ID, parent.segmentId);
  writer.int(RefField.SPAN_ID, parent.spanNumber);
  writer.string(RefField.SERVICE, parent.service);
  writer.string(RefField.INSTANCE, parent.instance);
  writer.string(RefField.ENDPOINT, parent.endpoint);
  writer.string(RefField.ADDRESS, parent.peer);
  writer.end(ref);
}

/** The OAP counts one call for each reference, so a link to the span's own parent adds none. */
function writeLinkedRefs(writer: Writer, span: Span): void {
  const seen = new Set([span.segment.remoteParent?.spanId]);
  for (const { context } of span.links ?? []) {
    const parent = parentFrom(context);
    if (!(parent instanceof RemoteParent) || !parent.sw8 || seen.has(parent.spanId)) continue;
    seen.add(parent.spanId);
    writeRef(writer, RefType.CROSS_PROCESS, parent.sw8);
  }
}

/** Whether a span's description follows from its name and attributes alone. */
function isToldByAttributes({ kind, declared, library, peer, scope, isCold, wrapsRequest }: Span): boolean {
  return kind === Kind.CLIENT && !(declared ?? library ?? peer ?? scope.custom) && !isCold && !wrapsRequest;
}

/** Writes each segment as one element of a `SegmentCollection`. */
export class SegmentEncoder implements Encoder<Segment> {
  readonly maxEntryBytes: number;
  private readonly sender: Uint8Array;
  private readonly statements = new RepeatedStatements((writer, span) => this.writeDescription(writer, span));

  constructor(
    private readonly settings: Settings,
    private readonly identity: Identity,
  ) {
    this.maxEntryBytes = maxSpanBytes('skywalking', settings);
    this.sender = encode((writer) => {
      writer.string(SegmentField.SERVICE, identity.service);
      writer.string(SegmentField.INSTANCE, identity.instance);
    });
  }

  write(writer: Writer, segment: Segment): void {
    const start = writer.begin(SEGMENTS);
    writer.string(SegmentField.TRACE_ID, segment.trace.id);
    writer.string(SegmentField.ID, segment.id);
    // SkyWalking cannot store a segment without a span 0, which a hook may have dropped from a continuation.
    const zero = segment.spans[0]!.number;
    for (const span of segment.spans) this.writeSpan(writer, span, zero);
    writer.raw(this.sender);
    if (segment.sizeLimited) writer.uint(SegmentField.SIZE_LIMITED, 1);
    writer.end(start);
  }

  /** Other segments refer to its spans, so it stays one: its longest values are cut, and then its last spans. */
  shrink(segment: Segment): Shrunk<Segment> | undefined {
    const { spans } = segment;
    if (shortenValues(spans)) return [[segment, spans.length]];
    if (spans.length === 1) return undefined;
    segment.spans = spans.slice(0, spans.length >> 1);
    segment.sizeLimited = true;
    return [[segment, segment.spans.length]];
  }

  private writeSpan(writer: Writer, span: Span, zero: number): void {
    const start = writer.begin(SegmentField.SPANS);
    if (span.number !== zero) writer.uint(SpanField.ID, span.number);
    if (span.parentNumber < 0) {
      writer.raw(NO_PARENT);
      this.writeParentRef(writer, span);
    } else {
      writer.int(SpanField.PARENT_ID, span.parentNumber === zero ? 0 : span.parentNumber);
    }
    if (span.links && isEntry(span.kind)) writeLinkedRefs(writer, span);
    writer.uint(SpanField.START, Math.floor(span.startTime));
    writer.uint(SpanField.END, Math.floor(span.endTime));
    if (isToldByAttributes(span)) this.statements.write(writer, span);
    else this.writeDescription(writer, span);
    if (this.isError(span)) writer.uint(SpanField.IS_ERROR, 1);
    if (span.events) for (const event of span.events) writeLog(writer, event);
    if (span.skipAnalysis) writer.uint(SpanField.SKIP_ANALYSIS, 1);
    writer.end(start);
  }

  /** What kind of call it was, and to whom. */
  private writeDescription(writer: Writer, span: Span): void {
    const convention = conventionOf(span);
    const exit = isExit(span.kind) && !span.wrapsRequest;
    const { declared } = span;
    const { coldEndpoint, coldStartTag } = this.settings;
    const peer = exit || convention.layer === Layer.MQ || declared?.hasPeer ? peerOf(span) : undefined;
    const name = operationName(span);
    writer.string(SpanField.NAME, coldEndpoint && span.isCold ? `${name}<cold>` : name);
    if (peer !== undefined) writer.string(SpanField.PEER, peer);
    if (!isEntry(span.kind)) writer.uint(SpanField.TYPE, exit ? SpanType.EXIT : SpanType.LOCAL);
    writer.uint(SpanField.LAYER, declared?.layer ?? convention.layer);
    writer.uint(SpanField.COMPONENT, declared?.component ?? componentOf(span, convention));
    writeTags(writer, span, convention, peer !== undefined);
    if (coldStartTag && span.isCold) writePair(writer, SpanField.TAGS, encodedKey('coldStart'), 'true');
  }

  private isError(span: Span): boolean {
    if (span.status === Status.ERROR && !span.failedByHttpStatus) return true;
    const status = httpStatus(span.attributes);
    return status !== undefined && Number(status) >= this.settings.httpErrorStatus;
  }

  private writeParentRef(writer: Writer, { segment, localParent }: Span): void {
    const { remoteParent, trace } = segment;
    if (!localParent) return remoteParent?.sw8 && writeRef(writer, RefType.CROSS_PROCESS, remoteParent.sw8);
    writeRef(writer, RefType.CROSS_THREAD, {
      traceId: trace.id,
      segmentId: localParent.segment.id,
      spanNumber: localParent.number,
      service: this.identity.service,
      instance: this.identity.instance,
      endpoint: operationName(localParent.segment.first),
      peer: '',
    });
  }
}
