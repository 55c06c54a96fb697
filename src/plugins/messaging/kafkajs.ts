import { activeContext, ROOT_CONTEXT } from '../../agent/base/context';
import type { AnyFunction, Interception, Patcher } from '../../agent/patching/patcher';
import {
  copyWith,
  handling,
  mergeHeaders,
  readerOf,
  startConsuming,
  startSending,
  type Destination,
  type Headers,
  type MessagingCall,
} from '../handlers/messaging';

interface Address {
  readonly host: string;
  readonly port: number;
}

interface Owner {
  readonly cluster: { brokerPool?: { seedBroker?: { connectionPool?: Address; connection?: Address } } };
  readonly groupId?: string;
}

interface Message {
  readonly headers?: Headers;
  readonly offset?: string;
}

interface Batch {
  readonly topic: string;
  readonly partition?: number;
  readonly messages: readonly Message[];
}

function destinationOf({ cluster, groupId }: Owner, { topic, partition, messages }: Batch): Destination {
  const broker = cluster.brokerPool?.seedBroker;
  const { host, port } = broker?.connectionPool ?? broker?.connection ?? {};
  const attributes =
    groupId === undefined
      ? undefined
      : {
          'messaging.consumer.group.name': groupId,
          'messaging.destination.partition.id': String(partition),
          'messaging.kafka.offset': messages.length === 1 ? Number(messages[0]!.offset) : undefined,
        };
  return { system: 'kafka', host, port, name: topic, attributes };
}

/** One span for each topic. */
function watchSend(patcher: Patcher, producer: Owner, args: unknown[]): Interception {
  const request = args[0] as { topicMessages: readonly Batch[] };
  const calls: MessagingCall[] = [];
  const topicMessages = request.topicMessages.map((batch) => {
    const count = batch.messages.length;
    const call = count > 0 && startSending(patcher.scope, destinationOf(producer, batch), count);
    if (!call) return batch;
    calls.push(call);
    const trace = call.traceHeaders();
    if (trace.length === 0) return batch;
    const messages = batch.messages.map((each) =>
      copyWith(each, { headers: mergeHeaders(each.headers, trace) }),
    );
    return { ...batch, messages };
  });
  args[0] = { ...request, topicMessages };
  const outcome = {
    succeeded: () => calls.forEach((call) => call.succeeded()),
    failed: (error: unknown) => calls.forEach((call) => call.failed(error)),
  };
  return { returned: (promise) => patcher.whenSettled(promise, activeContext(), outcome) };
}

/** `send` and `sendBatch`, of a producer or of a transaction, all end up in the function that this file creates. */
export function patchSendMessages(create: AnyFunction, patcher: Patcher): AnyFunction {
  return patcher.interceptFunction(create, (_self, [producer]) => ({
    returned: (send) =>
      patcher.interceptFunction(send as AnyFunction, (_self, args) =>
        watchSend(patcher, producer as Owner, args),
      ),
  }));
}

function watchRun(patcher: Patcher, consumer: Owner, args: unknown[]): Interception {
  const config = args[0] as Record<string, unknown> | undefined;
  const traced = (handler: unknown, batchOf: (payload: never) => Batch): unknown =>
    typeof handler !== 'function'
      ? handler
      : patcher.interceptFunction(handler as AnyFunction, (_self, [payload]) => {
          const batch = batchOf(payload as never);
          const readers = batch.messages.map(({ headers }) => readerOf(headers));
          return handling(patcher, startConsuming(patcher.scope, destinationOf(consumer, batch), readers));
        });
  args[0] =
    config &&
    copyWith(config, {
      eachMessage: traced(config.eachMessage, (one: Batch & { message: Message }) => ({
        ...one,
        messages: [one.message],
      })),
      eachBatch: traced(config.eachBatch, ({ batch }: { batch: Batch }) => batch),
    });
  // The fetch loop outlives whoever starts it.
  return { context: ROOT_CONTEXT };
}

export function patchConsumer(create: AnyFunction, patcher: Patcher): AnyFunction {
  return patcher.interceptFunction(create, (_self, [owner]) => ({
    returned(result) {
      const consumer = result as { run: AnyFunction };
      consumer.run = patcher.interceptFunction(consumer.run, (_self, args) =>
        watchRun(patcher, owner as Owner, args),
      );
    },
  }));
}
