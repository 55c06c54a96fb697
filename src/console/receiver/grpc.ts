/** The gRPC services that SkyWalking's agents call. Every answer is an empty list of commands. */
import { Server, ServerInterceptingCall, status, type sendUnaryData } from '@grpc/grpc-js';
import type { ServerInterceptor, ServerReadableStream, ServerUnaryCall } from '@grpc/grpc-js';
import { messageOf } from '../../agent/base/log';
import { decode, MAX_MESSAGE_BYTES } from '../messages';
import { Refusal, TOO_LARGE } from '../refusal';
import type { Call, Intake } from './intake';

const NO_COMMANDS = Buffer.alloc(0);
const same = (bytes: Buffer): Buffer => bytes;
const discard = (): Call => ({ take() {} });

/** Each message is a list, and is taken as a call of its own. */
const batches = (open: () => Call) => (): Call => ({
  take(bytes) {
    const call = open();
    for (const item of decode('Batch', bytes).items) call.take(item);
    call.end?.();
  },
});

function methodsOf(intake: Intake): Record<'unary' | 'clientStream', Record<string, () => Call>> {
  return {
    unary: {
      'TraceSegmentReportService/collectInSync': batches(() => intake.segments()),
      'ManagementService/reportInstanceProperties': () => intake.instances('Properties'),
      'ManagementService/keepAlive': () => intake.instances('Ping'),
      'ConfigurationDiscoveryService/fetchConfigurations': discard,
      'ProfileTask/getProfileTaskCommands': discard,
      // Other languages' agents would log an error every second.
      'JVMMetricReportService/collect': discard,
      'CLRMetricReportService/collect': discard,
    },
    clientStream: {
      'TraceSegmentReportService/collect': () => intake.segments(),
      'MeterReportService/collect': () => intake.meters(),
      'MeterReportService/collectBatch': batches(() => intake.meters()),
      'LogReportService/collect': () => intake.logs(),
      'EventService/collect': () => intake.events(),
      'SpanAttachedEventReportService/collect': () => intake.attachedEvents(),
    },
  };
}

function codeOf(error: unknown): status {
  if (!(error instanceof Refusal)) return status.INTERNAL;
  // Not RESOURCE_EXHAUSTED, which asks an agent to send the same again later.
  return error.httpStatus === TOO_LARGE ? status.OUT_OF_RANGE : status.INVALID_ARGUMENT;
}

function attempt(answer: sendUnaryData<Buffer>, work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    answer({ code: codeOf(error), details: messageOf(error) });
    return false;
  }
}

const HANDLERS = {
  unary: (open: () => Call) => (call: ServerUnaryCall<Buffer, Buffer>, answer: sendUnaryData<Buffer>) => {
    if (attempt(answer, () => open().take(call.request))) answer(null, NO_COMMANDS);
  },
  clientStream:
    (open: () => Call) => (stream: ServerReadableStream<Buffer, Buffer>, answer: sendUnaryData<Buffer>) => {
      const call = open();
      let isGood = true;
      stream.on('data', (bytes: Buffer) => (isGood &&= attempt(answer, () => call.take(bytes))));
      stream.on('end', () => isGood && attempt(answer, () => call.end?.()) && answer(null, NO_COMMANDS));
    },
};

export function grpcServer(intake: Intake): Server {
  // grpc-js refuses an oversized message below every interceptor, so the count is taken at the call's own end.
  const countRefusals: ServerInterceptor = (_method, call) => {
    const sendStatus = call.sendStatus.bind(call);
    let isCounted = false;
    call.sendStatus = (outcome) => {
      if (outcome.code !== status.OK && !isCounted) intake.refusedMessages++;
      isCounted = true;
      sendStatus(outcome);
    };
    return new ServerInterceptingCall(call);
  };
  const server = new Server({
    'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
    'grpc.max_concurrent_streams': 32,
    'grpc.enable_channelz': 0,
    interceptors: [countRefusals],
  });
  const methods = methodsOf(intake);
  for (const kind of ['unary', 'clientStream'] as const)
    for (const [method, open] of Object.entries(methods[kind]))
      // Agents from before SkyWalking 8.3 leave the package out.
      for (const prefix of ['/skywalking.v3.', '/'])
        server.register(prefix + method, HANDLERS[kind](open) as never, same, same, kind);
  return server;
}
