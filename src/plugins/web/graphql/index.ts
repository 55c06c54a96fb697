import type { Context } from '@opentelemetry/api';
import { activeContext } from '../../../agent/base/context';
import { createSlot } from '../../../agent/base/slot';
import type { Interception, Patcher } from '../../../agent/patching/patcher';
import { Operation, type Request } from './operation';

/** Before version 17. */
export function patchExecute(exports: object, patcher: Patcher): void {
  function onExecute(_self: unknown, args: unknown[]): Interception | undefined {
    // Version 15 also takes its arguments one by one.
    const request =
      (args.length > 1 && args[1] ? { document: args[1], operationName: args[5] } : args[0]) ?? {};
    return patcher.follow(Operation.start(patcher.scope, request as Request, activeContext()), []);
  }
  patcher.intercept(exports, 'execute', onExecute);
  if ('executeSync' in exports) patcher.intercept(exports, 'executeSync', onExecute);
}

/** From version 17, which is an ES module and publishes each execution on tracing channels. */
export interface Message extends Request {
  readonly result?: unknown;
  readonly error?: unknown;
}

const operations = createSlot<Operation>();
/** By the context that an operation gives its resolvers. */
const documents = createSlot<unknown>();

export function started(message: Message, patcher: Patcher): Context | undefined {
  const operation = Operation.start(patcher.scope, message, activeContext());
  if (!operation) return undefined;
  operations.set(message, operation);
  documents.set(operation.context, message.document);
  return operation.context;
}

/** Every execution gets this far, but an event of a subscription starts here. */
export function selectionStarted(message: Message, patcher: Patcher): Context | undefined {
  return documents.get(activeContext()) === message.document ? undefined : started(message, patcher);
}

/** The function has returned or its promise has settled. While that is pending, the message has no outcome. */
export function progressed(message: Message): void {
  const operation = operations.get(message);
  if ('error' in message) operation?.failed(message.error);
  else if ('result' in message) operation?.succeeded(message.result);
}
