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

interface Packet {
  readonly properties?: { readonly userProperties?: Headers; readonly maximumPacketSize?: number };
}

interface Client {
  readonly options: Packet & {
    hostname?: string;
    host?: string;
    port?: number | string;
    protocolVersion?: number;
  };
  readonly serverProperties?: Packet['properties'];
}

/** Room in a packet for its topic and the application's own properties. */
const PACKET_MARGIN = 1024;

const deliveries = createSlot<MessagingCall>();

function destinationOf({ options }: Client, topic: unknown): Destination {
  const host = options.hostname ?? options.host;
  return { system: 'mqtt', host, port: Number(options.port) || undefined, name: topic as string };
}

function addHeaders(client: Client, args: unknown[], call: MessagingCall): void {
  const trace = call.traceHeaders();
  const limit = (client.serverProperties ?? client.options.properties)?.maximumPacketSize;
  if (!fits(args[1], trace, limit && Math.max(1, limit - PACKET_MARGIN))) return;
  if (typeof args[2] === 'function') args.splice(2, 2, undefined, args[2]);
  const options = args[2] as Packet | undefined;
  const userProperties = mergeHeaders(options?.properties?.userProperties, trace);
  args[2] = copyWith(options, { properties: copyWith(options?.properties, { userProperties }) });
}

function watchPublish(patcher: Patcher, client: Client, args: unknown[]): Interception | undefined {
  const call = startSending(patcher.scope, destinationOf(client, args[0]));
  if (!call) return undefined;
  if (client.options.protocolVersion === 5) addHeaders(client, args, call);
  // No callback is added: without one, the client emits its errors.
  return typeof args.at(-1) === 'function' ? patcher.follow(call, args) : untilReturn(call);
}

/** `emit` drops what a listener returns, so each listener holds the span open by itself. */
function watchListener(patcher: Patcher, args: unknown[]): void {
  const [event, listener] = args;
  // The wrapper that `once` makes has to find itself among the listeners.
  if (event !== 'message' || typeof listener !== 'function' || 'listener' in listener) return;
  const watched = patcher.interceptFunction(listener as AnyFunction, (_client, [, , packet]) => {
    const call = deliveries.get(packet);
    call?.hold();
    return call && handling(patcher, call);
  });
  // By this property `off` and `listeners` know the application's function.
  args[1] = Object.assign(watched, { listener });
}

export function patchClient(
  exports: { default?: { prototype: object }; prototype: object },
  patcher: Patcher,
): void {
  const { prototype } = exports.default ?? exports;
  patcher.intercept<Client>(prototype, 'publish', (client, args) => watchPublish(patcher, client, args));
  for (const method of ['on', 'addListener', 'prependListener']) {
    patcher.intercept(prototype, method, (_client, args) => watchListener(patcher, args));
  }
  patcher.intercept<Client>(prototype, 'emit', (client, [event, topic, , packet]) => {
    if (event !== 'message' || typeof packet !== 'object' || packet === null) return undefined;
    const read = readerOf((packet as Packet).properties?.userProperties);
    const call = startConsuming(patcher.scope, destinationOf(client, topic), [read]);
    if (call) deliveries.set(packet, call);
    return handling(patcher, call);
  });
}
