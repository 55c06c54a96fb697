import type { Metadata, StatusObject } from '@grpc/grpc-js';
import { activeContext } from '../../../agent/base/context';
import { AGENT_NAME } from '../../../agent/base/version';
import type { Patcher } from '../../../agent/patching/patcher';
import { tracerFor } from '../../../agent/tracing/running';
import { RpcCall } from '../../handlers/rpc';
import { codeName, factsOf } from './protocol';

interface ResolvingCall {
  readonly method: string;
  readonly channel: { readonly options?: Record<string, unknown>; getTarget(): string };
}

interface Listener {
  onReceiveMetadata(metadata: Metadata): void;
  onReceiveMessage(message: unknown): void;
  onReceiveStatus(status: StatusObject): void;
}

/** The first address of a target such as `dns:///host:port`, `ipv4:a:1,b:2` or `unix:/path`. */
function addressOf(target: string): string {
  if (target.startsWith('unix:')) return target.replace(/^unix:(\/\/)?/, '');
  return target.replace(/^[\w+.-]+:(\/\/[^/]*\/)?/, '').split(',', 1)[0]!;
}

function isAgentsOwn({ channel }: ResolvingCall): boolean {
  return String(channel.options?.['grpc.primary_user_agent']).startsWith(`${AGENT_NAME}/`);
}

/** A call that the application cancels has failed only if nothing was answered by then. */
function finish(call: RpcCall, status: StatusObject, answered: boolean): void {
  const code = codeName(status.code);
  const calledOff = code === 'CANCELLED' && /^Cancelled (on client|by parent call)/.test(status.details);
  call.end({ code, message: status.details, failed: code !== 'OK' && !(calledOff && answered) });
}

/** All four types of call start here, below the application's interceptors, so each of their retries is a span. */
export function patchCall(exports: { ResolvingCall: { prototype: object } }, patcher: Patcher): void {
  patcher.intercept<ResolvingCall>(exports.ResolvingCall.prototype, 'start', (self, args) => {
    const context = activeContext();
    const tracer = tracerFor(context);
    if (!tracer || isAgentsOwn(self)) return undefined;
    const metadata = (args[0] as Metadata).clone();
    const listener = args[1] as Listener;
    const facts = factsOf(self.method, addressOf(self.channel.getTarget()), 443);
    const call = RpcCall.sent(tracer, patcher.scope, facts, context);
    call.sendTrace(
      (name) => metadata.get(name)[0],
      (name, value) => metadata.set(name, value),
    );
    args[0] = metadata;
    let answered = false;
    // The connection is shared, so its events come in the context of whoever opened it.
    args[1] = {
      onReceiveMetadata: patcher.callback((headers) => {
        answered = true;
        listener.onReceiveMetadata(headers);
      }, context),
      onReceiveMessage: patcher.callback((message) => listener.onReceiveMessage(message), context),
      onReceiveStatus: patcher.callback((status) => {
        patcher.guard.run(() => finish(call, status, answered));
        listener.onReceiveStatus(status);
      }, context),
    } satisfies Listener;
    return { threw: (error) => (call.noteError(error), call.end({ code: 'UNKNOWN', failed: true })) };
  });
}
