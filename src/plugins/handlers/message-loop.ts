import { activeContext, enterContext, ROOT_CONTEXT } from '../../agent/base/context';
import type { Patcher } from '../../agent/patching/patcher';
import type { MessagingCall } from './messaging';

/**
 * Makes the body of a `for await` loop the handler of each message. Nothing can wrap that body, but the loop reads
 * `value` just before it and calls the iterator just after it, and both happen in the loop's own continuation.
 */
export function traceLoop<Message>(
  patcher: Patcher,
  iterator: object,
  start: (message: Message) => MessagingCall | undefined,
): void {
  const outside = activeContext();
  let call: MessagingCall | undefined;
  let inside: typeof outside | undefined;

  function leave(): void {
    if (inside === activeContext()) enterContext(outside);
    const finished = call;
    call = inside = undefined;
    finished?.succeeded();
  }

  function enter(message: Message): void {
    leave();
    call = start(message);
    enterContext((inside = call?.spanContext ?? ROOT_CONTEXT));
  }

  function watch(result: IteratorResult<Message>): IteratorResult<Message> {
    if (result.done) return result;
    const message = result.value;
    const settle = (value: unknown): boolean =>
      Reflect.defineProperty(result, 'value', { value, writable: true });
    const get = (): Message => {
      settle(message);
      if (patcher.guard.enabled) patcher.guard.run(() => enter(message));
      return message;
    };
    Reflect.defineProperty(result, 'value', { get, set: settle });
    return result;
  }

  patcher.interceptInstance(iterator, ['next', 'return', 'throw'], () => {
    leave();
    return { returned: (promise) => (promise as Promise<IteratorResult<Message>>).then(watch) };
  });
}
