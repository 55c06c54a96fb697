import type { IncomingHttpHeaders, OutgoingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { unescape } from 'node:querystring';
import { activeContext, ROOT_CONTEXT, spanOf } from '../../../agent/base/context';
import { createSlot } from '../../../agent/base/slot';
import type { AnyFunction, Interception, Patcher } from '../../../agent/patching/patcher';
import { tracerFor } from '../../../agent/tracing/running';
import { RpcCall } from '../../handlers/rpc';
import { codeName, factsOf } from './protocol';

interface Server {
  readonly handlers: Map<string, unknown>;
}

/** The other codes blame the caller. */
const SERVER_FAULT = /^(UNKNOWN|DEADLINE_EXCEEDED|UNIMPLEMENTED|INTERNAL|UNAVAILABLE|DATA_LOSS)$/;

/** By HTTP/2 stream, and by span. */
const calls = createSlot<RpcCall>();

function onHeadersSent(stream: unknown, args: unknown[]): undefined {
  const call = calls.get(stream);
  const headers = args[0] as OutgoingHttpHeaders | undefined;
  if (!call || headers?.['grpc-status'] === undefined) return;
  const code = codeName(headers['grpc-status']);
  const failed = SERVER_FAULT.test(code);
  call.end({ code, failed, message: failed ? unescape(String(headers['grpc-message'] ?? '')) : undefined });
}

/** The stream shows the status that was really sent, whether a handler, an interceptor or the library chose it. */
function watchStreams(prototype: object, patcher: Patcher): void {
  patcher.intercept(prototype, 'respond', onHeadersSent);
  patcher.intercept(prototype, 'sendTrailers', onHeadersSent);
  patcher.intercept(prototype, 'emit', (stream, [event]) => {
    const call = calls.get(stream);
    if (event === 'close') call?.end({ code: 'CANCELLED', failed: false });
    return call;
  });
}

/** The wire has only an error's text. Its class and stack are here. */
function noteErrors(patcher: Patcher, args: unknown[]): Interception | undefined {
  const call = calls.get(spanOf(activeContext()));
  if (!call) return undefined;
  const failed = (error: unknown): void => call.noteError(error);
  if (typeof args[1] === 'function') {
    args[1] = patcher.callback(args[1] as AnyFunction, call.context, { failed, succeeded() {} });
  }
  return { threw: failed };
}

export function patchServer(exports: { Server: { prototype: object } }, patcher: Patcher): void {
  const { prototype } = exports.Server;
  let watching = false;

  function onStream(server: Server, args: unknown[]): Interception | undefined {
    const tracer = tracerFor(ROOT_CONTEXT);
    // Versions differ in what comes before the stream.
    const at = Array.isArray(args[0]) ? 1 : 0;
    const [stream, headers] = args.slice(at) as [ServerHttp2Stream, IncomingHttpHeaders];
    if (!tracer || !headers['content-type']?.startsWith('application/grpc')) return undefined;
    // Node does not export the class.
    if (!watching) watchStreams(Object.getPrototypeOf(stream) as object, patcher);
    watching = true;
    const path = headers[':path'] ?? '';
    const facts = { ...factsOf(path, headers[':authority'] ?? ''), unknown: !server.handlers.has(path) };
    const call = RpcCall.served(tracer, patcher.scope, facts, (name) => headers[name]);
    calls.set(stream, call);
    calls.set(call.span, call);
    return call;
  }

  patcher.intercept(prototype, '_channelzHandler', onStream);
  patcher.intercept(prototype, '_streamHandler', onStream);
  patcher.intercept(prototype, 'register', (_server, args) => {
    if (typeof args[1] !== 'function') return;
    args[1] = patcher.interceptFunction(args[1] as AnyFunction, (_self, given) => noteErrors(patcher, given));
  });
}
