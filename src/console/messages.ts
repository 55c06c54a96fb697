/** SkyWalking's v3 messages as tables of field numbers, and their decoding within limits. */
import { BufferReader, Enum, Field, MapField, Root, Type } from 'protobufjs';
import { messageOf } from '../agent/base/log';
import type { Pair, Segment } from './model';
import { Refusal, TOO_LARGE } from './refusal';

export const MAX_MESSAGE_BYTES = 4 * 1024 * 1024;
/** Two bytes can stand for an object of hundreds, so the size alone does not bound what decoding takes. */
export const MAX_MESSAGE_PARTS = 250_000;

const ENUMS = {
  SpanType: 'Entry Exit Local',
  SpanLayer: 'Unknown Database RPCFramework Http MQ Cache FAAS',
  RefType: 'CrossProcess CrossThread',
  EventType: 'Normal Error',
};

/** Fields in the order of their numbers, as `name` for text or `name:type`, with `*` for a list. */
const FIELDS = {
  Pair: 'key value',
  Segment: 'traceId traceSegmentId spans:Span* service serviceInstance isSizeLimited:bool',
  Span: `spanId:int32 parentSpanId:int32 startTime:int64 endTime:int64 refs:Reference* operationName peer
    spanType:SpanType spanLayer:SpanLayer componentId:int32 isError:bool tags:Pair* logs:SpanLog* skipAnalysis:bool`,
  SpanLog: 'time:int64 data:Pair*',
  Reference: `refType:RefType traceId parentTraceSegmentId parentSpanId:int32 parentService parentServiceInstance
    parentEndpoint networkAddressUsedAtPeer`,
  Batch: 'items:bytes*',
  Properties: 'service serviceInstance properties:Pair* layer',
  Ping: 'service serviceInstance layer',
  Meter: 'singleValue:Single histogram:Histogram service serviceInstance timestamp:int64',
  Single: 'name labels:Pair* value:double',
  Histogram: 'name labels:Pair* values:Bucket*',
  Bucket: 'bucket:double count:int64 isNegativeInfinity:bool',
  Log: 'timestamp:int64 service serviceInstance endpoint body:Body traceContext:LogSpan tags:Tags layer',
  Body: 'type text:Text json:Json yaml:Yaml',
  Text: 'text',
  Json: 'json',
  Yaml: 'yaml',
  LogSpan: 'traceId traceSegmentId spanId:int32',
  Tags: 'data:Pair*',
  Event: 'uuid source:Source name type:EventType message parameters:map startTime:int64 endTime:int64 layer',
  Source: 'service serviceInstance endpoint',
  AttachedEvent: 'startTime:Instant event endTime:Instant tags:Pair* summary:Count* traceContext:EventSpan',
  Instant: 'seconds:int64 nanos:int32',
  Count: 'key value:int64',
  EventSpan: 'type:int32 traceId traceSegmentId spanId',
};

interface Sender {
  service: string;
  serviceInstance: string;
}
interface Named {
  name: string;
  labels: Pair[];
}
interface Instant {
  seconds: number;
  nanos: number;
}

export interface Messages {
  Segment: Segment;
  Batch: { items: Buffer[] };
  Properties: Sender & { properties: Pair[]; layer: string };
  Ping: Sender & { layer: string };
  Meter: Sender & {
    singleValue: (Named & { value: number }) | null;
    histogram: (Named & { values: { bucket: number; count: number; isNegativeInfinity: boolean }[] }) | null;
    timestamp: number;
  };
  Log: Sender & {
    timestamp: number;
    endpoint: string;
    body: {
      text: { text: string } | null;
      json: { json: string } | null;
      yaml: { yaml: string } | null;
    } | null;
    traceContext: { traceId: string; traceSegmentId: string; spanId: number } | null;
    tags: { data: Pair[] } | null;
  };
  Event: {
    uuid: string;
    source: (Sender & { endpoint: string }) | null;
    name: string;
    type: 'Normal' | 'Error';
    message: string;
    parameters: Record<string, string>;
    startTime: number;
    endTime: number;
    layer: string;
  };
  AttachedEvent: {
    startTime: Instant | null;
    event: string;
    endTime: Instant | null;
    tags: Pair[];
    summary: { key: string; value: number }[];
    traceContext: { traceId: string; traceSegmentId: string; spanId: string } | null;
  };
}

function fieldOf(text: string, index: number): Field | MapField {
  const [name = '', type = 'string'] = text.replace('*', '').split(':');
  if (type === 'map') return new MapField(name, index + 1, 'string', 'string');
  return new Field(name, index + 1, type, text.endsWith('*') ? 'repeated' : undefined);
}

const root = new Root();
for (const [name, values] of Object.entries(ENUMS))
  root.add(new Enum(name, Object.fromEntries(values.split(' ').map((value, index) => [value, index]))));
for (const [name, fields] of Object.entries(FIELDS)) {
  const type = new Type(name);
  fields.split(/\s+/).forEach((text, index) => type.add(fieldOf(text, index)));
  root.add(type);
}
root.resolveAll();

export const typeOf = (name: keyof Messages): Type => root.get(name) as Type;

export const tooManyParts = (): Refusal =>
  new Refusal(`The message has more than ${MAX_MESSAGE_PARTS} parts`, TOO_LARGE);

class CountingReader extends BufferReader {
  override discardUnknown = true;
  private parts = 0;

  /** Every field starts with a tag. */
  override tag(): number {
    if (++this.parts > MAX_MESSAGE_PARTS) throw tooManyParts();
    return super.tag();
  }
}

const PLAIN = { longs: Number, enums: String, defaults: true };

export function decode<Name extends keyof Messages>(name: Name, bytes: Buffer): Messages[Name] {
  const type = typeOf(name);
  try {
    return type.toObject(type.decode(new CountingReader(bytes)), PLAIN) as Messages[Name];
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(`Malformed ${name} message: ${messageOf(error)}`);
  }
}

export function encode(name: keyof Messages, message: object): Buffer {
  const type = typeOf(name);
  return type.encode(type.fromObject(message)).finish() as Buffer;
}

/** An enum value from a newer protocol decodes as a number; the layer is the one that has grown. */
export function decodeSegment(bytes: Buffer): Segment {
  const segment = decode('Segment', bytes);
  for (const span of segment.spans)
    if (typeof span.spanLayer !== 'string') Object.assign(span, { spanLayer: 'Unknown' });
  return segment;
}
