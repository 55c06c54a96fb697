import type { Call } from './call';
import { topicOf, type DestinationNames } from './messaging';

function targetOf(call: Call, destinations: DestinationNames, service: string): string | undefined {
  const { 'faas.invoked_name': invoked, 'aws.sns.topic.arn': topic } = call.attributes;
  if (typeof invoked === 'string') return destinations.fold(invoked);
  if (service === 'SNS') return topic === undefined ? undefined : `Topic/${topicOf(call, destinations)}`;
  return topicOf(call, destinations);
}

export function awsCallName(call: Call, destinations: DestinationNames): string | undefined {
  if (call.attributes['rpc.system'] !== 'aws-api') return undefined;
  const { 'rpc.service': service, 'rpc.method': method } = call.attributes;
  if (typeof service !== 'string' || typeof method !== 'string') return undefined;
  const target = targetOf(call, destinations, service);
  return `AWS/${service}/${method.charAt(0).toLowerCase()}${method.slice(1)}${target ? `/${target}` : ''}`;
}
