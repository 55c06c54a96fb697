import { activeContext, isUntraced, untraced } from '../../agent/base/context';
import type { AnyFunction, Interception, Patcher } from '../../agent/patching/patcher';
import { traceLoop } from '../handlers/message-loop';
import {
  copyWith,
  fits,
  handling,
  startConsuming,
  startSending,
  untilReturn,
  type Destination,
  type MessagingCall,
} from '../handlers/messaging';

interface Connection {
  readonly info?: { readonly headers?: boolean; readonly max_payload?: number };
  readonly protocol?: { readonly server?: { readonly hostname: string; readonly port: number } };
}

interface MessageHeaders {
  readonly headers: Map<string, string[]>;
  readonly code?: number;
  encode(): Uint8Array;
}

interface Message {
  readonly subject?: string;
  readonly headers?: MessageHeaders;
}

/** The first line of the headers, and the empty one after them. */
const HEADER_FRAME = 16;
/** Any version's class will do, as a connection only asks the headers to encode themselves. */
let EmptyHeaders: new () => MessageHeaders;

function destinationOf({ protocol }: Connection, name: string): Destination {
  return { system: 'nats', host: protocol?.server?.hostname, port: protocol?.server?.port, name };
}

function send(
  patcher: Patcher,
  connection: Connection,
  args: unknown[],
  defaults?: object,
): MessagingCall | undefined {
  const [subject, payload, options = defaults] = args as [unknown, unknown, Message | undefined];
  // JetStream's own API calls and acknowledgements are no messages of the application.
  if (typeof subject !== 'string' || subject.startsWith('$JS.')) return undefined;
  const own = (options as Message | undefined)?.headers;
  if (own && !(own.headers instanceof Map)) return undefined;
  const call = startSending(patcher.scope, destinationOf(connection, subject));
  const { info } = connection;
  if (!call || !info?.headers) return call;
  const trace = call.traceHeaders();
  const room = info.max_payload && Math.max(1, info.max_payload - HEADER_FRAME - (own?.encode().length ?? 0));
  if (!fits(payload, trace, room)) return call;
  const headers = new Map(own?.headers);
  for (const [name, value] of trace) if (name !== 'baggage' || !headers.has(name)) headers.set(name, [value]);
  args[2] = copyWith(options, { headers: copyWith(own ?? new EmptyHeaders(), { headers }) });
  return call;
}

/** The library decodes headers when they are first read, and throws for those that it would not send itself. */
function headersOf(message: Message | undefined): MessageHeaders | undefined {
  try {
    return message?.headers;
  } catch {
    return undefined;
  }
}

function consume(
  patcher: Patcher,
  connection: Connection,
  message: Message | undefined,
): MessagingCall | undefined {
  const own = headersOf(message);
  // With a status code it comes from the server, as a heartbeat does.
  if (!message?.subject || own?.code) return undefined;
  // Other clients capitalise the names.
  const headers = new Map([...(own?.headers ?? [])].map(([name, [value]]) => [name.toLowerCase(), value]));
  return startConsuming(patcher.scope, destinationOf(connection, message.subject), [
    (name) => headers.get(name),
  ]);
}

function watchSubscribe(patcher: Patcher, connection: Connection, args: unknown[]): Interception | undefined {
  // As when `request` subscribes to its own reply.
  if (isUntraced(activeContext())) return undefined;
  const options = args[1] as { callback?: AnyFunction } | undefined;
  if (typeof options?.callback === 'function') {
    const callback = patcher.interceptFunction(options.callback, (_self, [error, message]) =>
      handling(patcher, error ? undefined : consume(patcher, connection, message as Message)),
    );
    args[1] = copyWith(options, { callback });
    return undefined;
  }
  const loop: Interception = {
    returned: (iterator) =>
      traceLoop<Message>(patcher, iterator as object, (message) => consume(patcher, connection, message)),
  };
  return {
    returned(subscription) {
      const iterate = (subscription as AsyncIterable<Message>)[Symbol.asyncIterator];
      const value = patcher.interceptFunction(iterate, () => loop);
      Reflect.defineProperty(subscription as object, Symbol.asyncIterator, {
        value,
        configurable: true,
        writable: true,
      });
    },
  };
}

export function patchHeaders({ MsgHdrsImpl }: { MsgHdrsImpl: typeof EmptyHeaders }): void {
  EmptyHeaders = MsgHdrsImpl;
}

export function patchConnection(
  exports: { NatsConnectionImpl: { prototype: object } },
  patcher: Patcher,
): void {
  const { prototype } = exports.NatsConnectionImpl;
  patcher.intercept<Connection>(prototype, 'publish', (connection, args) => {
    const call = send(patcher, connection, args);
    return call && untilReturn(call);
  });
  patcher.intercept<Connection>(prototype, 'request', (connection, args) => {
    const call = send(patcher, connection, args, { timeout: 1000 });
    // It publishes and may subscribe, which this one span covers.
    return { ...patcher.follow(call, []), context: untraced(activeContext()) };
  });
  patcher.intercept<Connection>(prototype, 'subscribe', (connection, args) =>
    watchSubscribe(patcher, connection, args),
  );
}
