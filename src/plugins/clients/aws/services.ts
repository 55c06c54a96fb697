/** What each service adds to the span of a call, and to the call itself. */
import { isUtf8 } from 'node:buffer';
import type { Attributes } from '@opentelemetry/api';
import { detach } from '../../../agent/base/text';
import type { TraceHeaders } from '../../../agent/tracing/propagator';
import type { Span } from '../../../agent/tracing/span';
import type { Tracer } from '../../../agent/tracing/tracer';
import { markFailed } from '../../handlers/http';
import { copyWith, startConsuming } from '../../handlers/messaging';
import { formatCarrier, payloadWithTrace } from './carrier';
import {
  hideTrace,
  MAX_REQUEST_BYTES,
  readerOfMessage,
  restoreDigest,
  TRACE_ATTRIBUTES,
  withTrace,
  type Message,
} from './message-attributes';

export type Fields = Record<string, unknown>;

export interface Plan {
  readonly attributes: Attributes;
  readonly library?: string;
  readonly produces?: boolean;
  /** Gives the parameters to send in place of the application's. */
  prepare?(span: Span, trace: (address?: string) => TraceHeaders, tracer: Tracer): Fields;
  /** Takes what `prepare` caused out of the result. It comes first and needs no span, so that no fault can skip it. */
  restore?(output: Fields): void;
  received?(span: Span, output: Fields, tracer: Tracer): void;
}

const text = (value: unknown): string | undefined =>
  typeof value === 'string' ? detach(value.slice(0, 512)) : undefined;

function sending(
  input: Fields,
  list: string | undefined,
  attributes: Attributes,
  peer: string | undefined,
): Plan {
  const messages = (list ? input[list] : [input]) as Message[];
  if (!Array.isArray(messages)) return { attributes };
  return {
    produces: true,
    attributes: {
      ...attributes,
      'messaging.operation.type': 'send',
      'messaging.batch.message_count': list && messages.length,
    },
    prepare(span, trace) {
      // sw8 needs the peer now, before the SDK has chosen its endpoint.
      span.peer = peer;
      const traced = withTrace(messages, trace());
      return list ? copyWith(input, { [list]: traced }) : (traced[0] as Fields);
    },
    restore(output) {
      for (const result of (list ? (output.Successful ?? []) : [output]) as Message[]) {
        restoreDigest(result, messages.find(({ Id }) => Id === result.Id)?.MessageAttributes);
      }
    },
  };
}

function receiving(input: Fields, attributes: Attributes, peer: string | undefined): Plan {
  const asked = (input.MessageAttributeNames ?? []) as string[];
  if (!Array.isArray(asked)) return { attributes };
  let arrived: Message[] | undefined;
  return {
    attributes: { ...attributes, 'messaging.operation.type': 'receive' },
    prepare: () =>
      asked.includes('All') || asked.includes('.*')
        ? input
        : copyWith(input, { MessageAttributeNames: [...new Set([...asked, ...TRACE_ATTRIBUTES])] }),
    restore(output) {
      arrived ??= ((output.Messages ?? []) as Message[]).map((message) => {
        const asSent = { Body: message.Body, MessageAttributes: { ...message.MessageAttributes } };
        hideTrace(message, asked);
        return asSent;
      });
    },
    received({ scope, attributes: own }, _output, tracer) {
      if (!arrived?.length) return;
      const readers = arrived.map((message) => readerOfMessage(message, tracer.settings.awsSQSCheckBody));
      const name = own['messaging.destination.name'] as string | undefined;
      const destination = { system: 'aws_sqs', host: undefined, port: undefined, name, attributes: own };
      const call = startConsuming(scope, destination, readers, 'receive');
      if (call) call.span.peer = peer;
      call?.succeeded();
    },
  };
}

function sqs(operation: string, input: Fields): Plan {
  const [, peer, queue] =
    /^\w+:\/\/(?:[^/]*@)?([^/]+)\/(?:[^/]*\/)*([^/?]+)/.exec(text(input.QueueUrl) ?? '') ?? [];
  const attributes = { 'messaging.system': 'aws_sqs', 'messaging.destination.name': queue };
  if (operation === 'SendMessage') return sending(input, undefined, attributes, peer);
  if (operation === 'SendMessageBatch') return sending(input, 'Entries', attributes, peer);
  if (operation === 'ReceiveMessage') return { ...receiving(input, attributes, peer), library: 'aws-sqs' };
  const settles = /^(DeleteMessage|ChangeMessageVisibility)/.test(operation);
  return {
    library: 'aws-sqs',
    attributes: settles ? { ...attributes, 'messaging.operation.type': 'settle' } : {},
  };
}

function sns(operation: string, input: Fields): Plan {
  if (operation !== 'Publish' && operation !== 'PublishBatch') return { library: 'aws-sns', attributes: {} };
  const arn = text(input.TopicArn);
  const [, , , region, , topic] = arn?.split(':') ?? [];
  const attributes = {
    'messaging.system': 'aws.sns',
    'messaging.destination.name': topic,
    'aws.sns.topic.arn': arn,
  };
  // A phone or a device continues no trace, and its address is personal.
  if (arn === undefined) return { attributes, produces: true };
  const list = operation === 'PublishBatch' ? 'PublishBatchRequestEntries' : undefined;
  return sending(input, list, attributes, `sns.${region}.amazonaws.com`);
}

function chain(input: Fields, carrier: string | undefined): Fields {
  const { Payload: given, InvocationType: type } = input;
  const json = given instanceof Uint8Array && isUtf8(given) ? Buffer.from(given).toString() : given;
  const Payload = carrier && typeof json === 'string' && payloadWithTrace(json, carrier);
  const limit = type === 'Event' ? MAX_REQUEST_BYTES : 6_000_000;
  return Payload && Buffer.byteLength(Payload) <= limit
    ? copyWith(input, { Payload: Buffer.from(Payload) })
    : input;
}

/** For `SW_AGENT_PROPAGATE_TO`: the payload is made before the SDK chooses its endpoint. */
const LAMBDA_ADDRESS = 'lambda.amazonaws.com';

function lambda(operation: string, input: Fields): Plan {
  const given = text(input.FunctionName);
  if (operation !== 'Invoke' || given === undefined) return { attributes: {} };
  const name = given.replace(/^.*:function:/, '').split(':', 1)[0]!;
  return {
    library: 'aws-lambda',
    attributes: {
      'faas.invoked_name': name,
      'faas.invoked_provider': 'aws',
      'aws.lambda.invoked_arn': given.startsWith('arn:') ? given : undefined,
    },
    prepare(span, trace, tracer) {
      // All functions share one address, by which SkyWalking would take them for one service.
      span.peer = tracer.destinations.fold(name);
      const chains = tracer.settings.awsLambdaChain && input.InvocationType !== 'DryRun';
      return chains ? chain(input, formatCarrier(trace(LAMBDA_ADDRESS))) : input;
    },
    received(span, { FunctionError: type }) {
      if (typeof type === 'string') markFailed(span, type, 'The function failed');
    },
  };
}

function dynamoDb(operation: string, { TableName, RequestItems }: Fields): Plan {
  const tables = (TableName ? [TableName] : Object.keys(RequestItems ?? {})).flatMap(
    (name) => text(name) ?? [],
  );
  return {
    attributes: {
      'db.system.name': 'aws.dynamodb',
      'db.operation.name': operation,
      'db.collection.name': tables.length === 1 ? tables[0] : undefined,
      'aws.dynamodb.table_names': tables.length > 0 ? tables : undefined,
    },
  };
}

/** By the SDK's service id. Calls to other services are traced as the HTTP requests that they are. */
export const SERVICES = new Map<unknown, (operation: string, input: Fields) => Plan>([
  ['DynamoDB', dynamoDb],
  ['Lambda', lambda],
  ['S3', (_operation, input) => ({ attributes: { 'aws.s3.bucket': text(input.Bucket) } })],
  ['SNS', sns],
  ['SQS', sqs],
]);
