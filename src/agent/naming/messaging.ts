import { Kind, type Call } from './call';
import { EndpointNames, foldPath } from './endpoints';

const SYSTEMS = new Map<unknown, string>([
  ['rabbitmq', 'RabbitMQ'],
  ['kafka', 'Kafka'],
  ['nats', 'NATS'],
  ['mqtt', 'MQTT'],
]);
/** NATS inboxes, and RabbitMQ's generated queues and direct replies. */
const GENERATED = /^(_INBOX\.|amq\.gen-|amq\.rabbitmq\.reply-to\.).+/s;
const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi;
const MAX_LENGTH = 150;

/** Keeps the names of topics, queues and keys bounded. They have their own room, and share one name past it. */
export class DestinationNames {
  private readonly admitted: EndpointNames;

  constructor(limit: number) {
    this.admitted = new EndpointNames(limit);
  }

  /** The name with its ids folded. */
  fold(destination: string): string {
    let name = destination.slice(0, MAX_LENGTH).replace(GENERATED, '$1{id}');
    if (/[\d@]/.test(name)) name = name.replace(UUID, '{id}').replace(/[^./:]+/g, foldPath);
    return this.admitted.forTemplate(name) === name ? name : '{other}';
  }
}

function folded(destinations: DestinationNames, name: unknown): string | undefined {
  return typeof name === 'string' ? destinations.fold(name) : undefined;
}

export function topicOf(call: Call, destinations: DestinationNames): string | undefined {
  const a = call.attributes;
  return folded(destinations, a['messaging.destination.name'] ?? a['messaging.destination']);
}

export function routingKeyOf(call: Call, destinations: DestinationNames): string | undefined {
  const a = call.attributes;
  return folded(
    destinations,
    a['messaging.rabbitmq.destination.routing_key'] ?? a['messaging.rabbitmq.routing_key'],
  );
}

export function messagingCallName(call: Call, destinations: DestinationNames): string | undefined {
  if (call.kind !== Kind.PRODUCER && call.kind !== Kind.CONSUMER) return undefined;
  const system = SYSTEMS.get(call.attributes['messaging.system']);
  if (system === undefined) return undefined;
  const key = system === 'RabbitMQ' ? `/${routingKeyOf(call, destinations) ?? ''}` : '';
  return `${system}/${topicOf(call, destinations) ?? ''}${key}/${call.kind === Kind.PRODUCER ? 'Producer' : 'Consumer'}`;
}
