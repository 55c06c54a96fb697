/** The OAP's alarm service: a client stream with a message for each alarm. */
import { Writer } from 'protobufjs';
import { joinHostPort } from '../../../agent/naming/peer';
import { GrpcChannel } from '../../../network/grpc-channel';
import { withoutBrackets } from '../../../network/proxy';
import type { Alarm } from '../model';
import { HookFailure, TIMEOUT_MS, type Destination } from './destination';

const METHOD = '/AlarmService/doAlarm';
const TEMPORARY = [
  'UNAVAILABLE',
  'DEADLINE_EXCEEDED',
  'RESOURCE_EXHAUSTED',
  'ABORTED',
  'CANCELLED',
  'INTERNAL',
  'UNKNOWN',
];

const numberField = (id: number): number => id << 3;
const bytesField = (id: number): number => (id << 3) | 2;

function encode(alarm: Alarm): Buffer {
  const writer = Writer.create().uint32(numberField(1)).int64(alarm.scopeId);
  const texts = [alarm.scope, alarm.name, alarm.id0, alarm.id1, alarm.ruleName, alarm.alarmMessage];
  texts.forEach((text, index) => writer.uint32(bytesField(2 + index)).string(text));
  writer.uint32(numberField(8)).int64(alarm.startTime);
  writer.uint32(bytesField(9)).fork();
  for (const { key, value } of alarm.tags) {
    writer.uint32(bytesField(1)).fork();
    writer.uint32(bytesField(1)).string(key).uint32(bytesField(2)).string(value).ldelim();
  }
  return Buffer.from(writer.ldelim().finish());
}

export function grpcDestination(host: string, port: number): Destination {
  const address = joinHostPort(withoutBrackets(host), port);
  return {
    address,
    alarmsPerRequest: 200,
    prepare: (alarms) => async (signal) => {
      const channel = new GrpcChannel({ address, tls: undefined, headers: {}, timeoutMs: TIMEOUT_MS });
      signal.addEventListener('abort', () => channel.close());
      const { code } = await channel.call(METHOD, alarms.map(encode));
      channel.close();
      if (code !== 'OK') throw new HookFailure(`the call ended with ${code}`, TEMPORARY.includes(code));
    },
  };
}
