/** Puts the trace into SQS and SNS messages, and takes it out of what the application gets back. */
import { createHash } from 'node:crypto';
import { coreGuard } from '../../../agent/base/guard';
import { SpanIds } from '../../../agent/base/ids';
import type { HeaderReader, TraceHeaders } from '../../../agent/tracing/propagator';
import { parseSw8 } from '../../../propagation/sw8';
import { copyWith } from '../../handlers/messaging';
import { formatCarrier, sw8OfCarrier, TRACE_KEY } from './carrier';

interface Attribute {
  readonly DataType?: string;
  readonly StringValue?: string;
  readonly BinaryValue?: Uint8Array | string;
}

type MessageAttributes = Record<string, Attribute | undefined>;

export interface Message {
  readonly Id?: string;
  readonly Body?: string;
  readonly MessageBody?: string;
  readonly Message?: string;
  MessageAttributes?: MessageAttributes;
  MD5OfMessageAttributes?: string;
}

/** In the order in which they get the room that is left. */
export const TRACE_ATTRIBUTES = [TRACE_KEY, 'traceparent', 'sw8-x'];
const MAX_ATTRIBUTES = 10;
/** The lowest default among the limits on a message, a batch and an asynchronous invocation. */
export const MAX_REQUEST_BYTES = 256 * 1024;

function sizeOf({ MessageBody, Message, MessageAttributes }: Message): number {
  const parts = Object.entries(MessageAttributes ?? {}).flatMap(([name, value]) => [
    name,
    value?.DataType,
    value?.StringValue ?? value?.BinaryValue,
  ]);
  return [MessageBody ?? Message, ...parts].reduce<number>(
    (sum, part) => sum + (typeof part === 'string' ? Buffer.byteLength(part) : (part?.length ?? 0)),
    0,
  );
}

/** Copies of the messages with as much of the trace as AWS will take. */
export function withTrace(messages: readonly Message[], trace: TraceHeaders): readonly Message[] {
  const values = new Map<string, string | undefined>(trace).set(TRACE_KEY, formatCarrier(trace));
  const traced = messages.map((message) => {
    const own = message.MessageAttributes ?? {};
    const added = TRACE_ATTRIBUTES.filter((name) => values.get(name) && !(name in own))
      .slice(0, Math.max(0, MAX_ATTRIBUTES - Object.keys(own).length))
      .map((name) => [name, { DataType: 'String', StringValue: values.get(name) }]);
    return added.length === 0
      ? message
      : copyWith(message, { MessageAttributes: { ...own, ...Object.fromEntries(added) } });
  });
  return traced.reduce((sum, message) => sum + sizeOf(message), 0) > MAX_REQUEST_BYTES ? messages : traced;
}

/** Gives `target` the digest that SQS computes for these attributes. */
export function restoreDigest(target: Message, attributes: MessageAttributes | undefined): void {
  if (target.MD5OfMessageAttributes === undefined) return;
  const names = Object.keys(attributes ?? {})
    .filter((name) => attributes![name])
    .sort();
  if (names.length === 0) return void delete target.MD5OfMessageAttributes;
  const hash = createHash('md5');
  const add = (part: Uint8Array | string = ''): void => {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(Buffer.byteLength(part));
    hash.update(length).update(part);
  };
  for (const name of names) {
    const { DataType, StringValue, BinaryValue } = attributes![name]!;
    add(name);
    add(DataType);
    hash.update(Uint8Array.of(StringValue === undefined ? 2 : 1));
    add(StringValue ?? BinaryValue);
  }
  target.MD5OfMessageAttributes = hash.digest('hex');
}

/** Without raw delivery, SNS wraps a message and its attributes in JSON. */
function attributesInBody(
  body: string | undefined,
): Record<string, { Value?: unknown } | undefined> | undefined {
  if (!body?.includes('"MessageAttributes"')) return undefined;
  try {
    return (JSON.parse(body) as { MessageAttributes?: never }).MessageAttributes;
  } catch {
    return undefined;
  }
}

export function readerOfMessage(
  { MessageAttributes: attributes, Body }: Message,
  checkBody: boolean,
): HeaderReader {
  const hasTrace = attributes?.[TRACE_KEY] ?? attributes?.traceparent;
  const wrapped = checkBody && !hasTrace ? attributesInBody(Body) : undefined;
  const valueOf = (name: string): unknown => attributes?.[name]?.StringValue ?? wrapped?.[name]?.Value;
  const values = new Map(TRACE_ATTRIBUTES.map((name) => [name, valueOf(name)]));
  values.set('sw8', sw8OfCarrier(values.get(TRACE_KEY)));
  return (name) => values.get(name);
}

/** An agent wrote the `traceparent` if it names the same span as `__revdTraceId`. */
function hasAgentsTraceParent(attributes: MessageAttributes): boolean {
  const spanId = attributes.traceparent?.StringValue?.split('-')[2];
  if (spanId === undefined || !(TRACE_KEY in attributes)) return false;
  const isSameSpan = (): boolean => {
    const sw8 = parseSw8(sw8OfCarrier(attributes[TRACE_KEY]?.StringValue) ?? '');
    return sw8 !== undefined && new SpanIds(sw8.segmentId).hex(sw8.spanNumber) === spanId;
  };
  return coreGuard.run(isSameSpan) ?? true;
}

/** Removes what only the agent asked for, and what an agent added unless the application asked for it by name. */
export function hideTrace(message: Message, asked: readonly string[]): void {
  const attributes = message.MessageAttributes;
  if (!attributes) return;
  const byPattern = (name: string): boolean =>
    asked.some(
      (each) => each === 'All' || (each.endsWith('*') && name.startsWith(each.replace(/\.?\*$/, ''))),
    );
  const isOwn = (name: string): boolean =>
    asked.includes(name) || (name === 'traceparent' && byPattern(name) && !hasAgentsTraceParent(attributes));
  const hidden = TRACE_ATTRIBUTES.filter((name) => name in attributes && !isOwn(name));
  if (hidden.length === 0) return;
  for (const name of hidden) delete attributes[name];
  if (Object.keys(attributes).length === 0) delete message.MessageAttributes;
  restoreDigest(message, attributes);
}
