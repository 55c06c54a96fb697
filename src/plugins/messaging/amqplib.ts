import type { Socket } from 'node:net';
import type { Context } from '@opentelemetry/api';
import { activeContext, ROOT_CONTEXT } from '../../agent/base/context';
import { createSlot } from '../../agent/base/slot';
import type { AnyFunction, Interception, Patcher } from '../../agent/patching/patcher';
import {
  copyWith,
  fits,
  handling,
  mergeHeaders,
  readerOf,
  startConsuming,
  startSending,
  untilReturn,
  type Destination,
  type Headers,
  type MessagingCall,
} from '../handlers/messaging';

interface Channel {
  readonly connection?: {
    /** `_host` is the name that was looked up, if any. */
    readonly stream?: Socket & { readonly _host?: string | null };
    readonly frameMax?: number;
  };
}

interface Message {
  readonly fields: { readonly exchange: string; readonly routingKey: string };
  readonly properties: { readonly headers?: Headers };
}

type Model = Record<'Channel' | 'ConfirmChannel', new () => Channel>;

/** amqplib encodes a table of headers in a buffer of this size. */
const MAX_PROPERTIES_BYTES = 65_536;
/** The frame around the properties, and the most that the type and length of one value take. */
const [FRAME_BYTES, VALUE_BYTES] = [32, 10];

/** By the options of a message that amqp-connection-manager holds back. It makes those anew for each message. */
const senders = createSlot<Context>();

/** At least as many bytes as a property or header takes on the wire. */
function sizeOf(value: unknown, depth = 0): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return VALUE_BYTES + Buffer.byteLength(value);
  if (typeof value !== 'object' || value === null) return VALUE_BYTES;
  if (depth > 32) return Infinity;
  let size = VALUE_BYTES;
  for (const key in value) {
    size += Buffer.byteLength(key) + sizeOf(Reflect.get(value, key), depth + 1);
    if (size > MAX_PROPERTIES_BYTES) break;
  }
  return size;
}

function destinationOf({ connection }: Channel, exchange: unknown, routingKey: unknown): Destination {
  const { remoteAddress: host, remotePort: port } = connection?.stream ?? {};
  return { system: 'rabbitmq', host, port, name: exchange as string, routingKey: routingKey as string };
}

function startPublishing(patcher: Patcher, channel: Channel, args: unknown[]): MessagingCall | undefined {
  const options = args[3] as { headers?: Headers } | undefined;
  // The library rejects such headers, and should go on doing so.
  if (options?.headers && typeof options.headers !== 'object') return undefined;
  const call = startSending(patcher.scope, destinationOf(channel, args[0], args[1]), 1, senders.get(options));
  if (!call) return undefined;
  const { stream, frameMax } = channel.connection ?? {};
  const trace = call.traceHeaders(stream?._host ? `${stream._host}:${stream.remotePort}` : undefined);
  // The properties go in one frame, and the broker closes the connection if that is too large.
  const room = Math.min(frameMax || Infinity, MAX_PROPERTIES_BYTES) - FRAME_BYTES - sizeOf(options);
  if (fits('', trace, Math.max(1, room)))
    args[3] = copyWith(options, { headers: mergeHeaders(options?.headers, trace) });
  return call;
}

/** There is no message when a queue is empty, or when the broker cancels the consumer. */
function consume(
  patcher: Patcher,
  channel: Channel,
  given: unknown,
  operation?: 'receive',
): MessagingCall | undefined {
  if (!given) return undefined;
  const { fields, properties } = given as Message;
  const destination = destinationOf(channel, fields.exchange, fields.routingKey);
  return startConsuming(patcher.scope, destination, [readerOf(properties.headers)], operation);
}

function watchGet(patcher: Patcher, channel: Channel, args: unknown[]): Interception | undefined {
  if (typeof args[2] === 'function') {
    args[2] = patcher.interceptFunction(args[2] as AnyFunction, (_self, [, message]) =>
      message ? handling(patcher, consume(patcher, channel, message)) : undefined,
    );
    return undefined;
  }
  const outcome = {
    succeeded: (message: unknown) => consume(patcher, channel, message, 'receive')?.succeeded(),
    failed: () => {},
  };
  return {
    returned: (result) =>
      result === channel ? result : patcher.whenSettled(result, activeContext(), outcome),
  };
}

/** The promise and callback APIs have the same classes. */
export function patchModel({ Channel, ConfirmChannel }: Model, patcher: Patcher): void {
  patcher.intercept<Channel>(Channel.prototype, 'publish', (channel, args) => {
    const call = channel instanceof ConfirmChannel ? undefined : startPublishing(patcher, channel, args);
    return call && untilReturn(call);
  });
  patcher.intercept<Channel>(ConfirmChannel.prototype, 'publish', (channel, args) => {
    const call = startPublishing(patcher, channel, args);
    if (!call) return undefined;
    args[4] = patcher.callback((args[4] as AnyFunction) || (() => {}), activeContext(), call);
    return { threw: (error) => call.failed(error) };
  });
  patcher.intercept<Channel>(Channel.prototype, 'consume', (channel, args) => {
    if (typeof args[1] !== 'function') return;
    args[1] = patcher.interceptFunction(args[1] as AnyFunction, (_self, [message]) =>
      handling(patcher, consume(patcher, channel, message)),
    );
  });
  patcher.intercept<Channel>(Channel.prototype, 'get', (channel, args) => watchGet(patcher, channel, args));
}

function answerInCallersContext(patcher: Patcher, args: unknown[]): void {
  if (typeof args[2] === 'function') args[2] = patcher.callback(args[2] as AnyFunction, activeContext());
}

export function patchChannel({ Channel }: Model, patcher: Patcher): void {
  patcher.intercept(Channel.prototype, 'sendOrEnqueue', (_channel, args) =>
    answerInCallersContext(patcher, args),
  );
}

export function patchChannelWrapper(exports: { default: { prototype: object } }, patcher: Patcher): void {
  patcher.intercept(exports.default.prototype, '_enqueueMessage', (_wrapper, [message]) =>
    senders.set((message as { options: object }).options, activeContext()),
  );
}

export function patchConnect(exports: object, patcher: Patcher): void {
  patcher.intercept(exports, 'connect', (_self, args) => {
    answerInCallersContext(patcher, args);
    // The connection outlives the request that opens it.
    return { context: ROOT_CONTEXT };
  });
}
