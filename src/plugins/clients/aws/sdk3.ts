import { activeContext } from '../../../agent/base/context';
import { createSlot } from '../../../agent/base/slot';
import type { Interception, Patcher } from '../../../agent/patching/patcher';
import { copyWith } from '../../handlers/messaging';
import { emitIn, startAwsCall, type AwsCall } from './call';
import type { Fields } from './services';

interface Client {
  readonly config?: { readonly serviceId?: string; readonly requestHandler?: object };
}

interface Command {
  readonly input?: unknown;
  readonly schema?: unknown;
  /** The document client's commands wrap those of DynamoDB. */
  readonly clientCommand?: Command;
}

interface Answer {
  readonly $metadata?: { readonly requestId?: string; readonly httpStatusCode?: number };
  readonly Body?: unknown;
}

const CALL_KEY = Symbol('AWS call');
const patchedBy = createSlot<Patcher>();

function operationOf(given: Command): string {
  const { schema, constructor } = given.clientCommand ?? given;
  const name: unknown = Array.isArray(schema) && schema[2];
  return typeof name === 'string' ? name : constructor.name.replace(/^_|Command$/g, '');
}

/** Only the request handler is told which endpoint the SDK chose. */
function watchEndpoint(patcher: Patcher, handler: object | undefined): void {
  if (!handler || patchedBy.get(handler) === patcher) return;
  patchedBy.set(handler, patcher);
  patcher.interceptInstance(handler, ['handle'], (_handle, [request]) =>
    (activeContext().getValue(CALL_KEY) as AwsCall | undefined)?.sentTo(request as object),
  );
}

function watchSend(patcher: Patcher, { config }: Client, args: unknown[]): Interception | undefined {
  const command = args[0] as Command | undefined;
  const call = command && startAwsCall(patcher, config?.serviceId, operationOf(command), command.input);
  if (!call) return undefined;
  watchEndpoint(patcher, config?.requestHandler);
  const input = call.prepare();
  if (input && input !== command.input) args[0] = copyWith(command, { input });
  const end = (error: unknown, output?: unknown): void => {
    if (output) call.plan.restore?.(output as Fields);
    const { $metadata: metadata, Body } = (error ?? output ?? {}) as Answer;
    emitIn(patcher, Body, call.caller);
    call.end(error, output, metadata?.requestId, metadata?.httpStatusCode);
  };
  const context = call.quiet.setValue(CALL_KEY, call);
  return patcher.follow({ context, succeeded: (output) => end(undefined, output), failed: end }, args);
}

export function patchClient(
  { Client: { prototype } }: { Client: { prototype: object } },
  patcher: Patcher,
): void {
  // The class has moved twice, and each former package exports it still.
  if (patchedBy.get(prototype) === patcher) return;
  patchedBy.set(prototype, patcher);
  patcher.intercept<Client>(prototype, 'send', (client, args) => watchSend(patcher, client, args));
}
