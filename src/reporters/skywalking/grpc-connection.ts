import { describeResult, GrpcChannel, type GrpcResult, type GrpcTarget } from '../../network/grpc-channel';
import { CHECK_TOKEN, type CallOutcome, type OapConnection } from './connection';

const TOO_LARGE = /larger than|too large|exceeds maximum/i;

function judge(result: GrpcResult, address: string): CallOutcome {
  const cause = describeResult(result);
  switch (result.code) {
    case 'OK':
      return { verdict: 'accepted', address, reply: result.reply };
    case 'UNAVAILABLE':
    case 'DEADLINE_EXCEEDED':
      return { verdict: 'outage', address, cause };
    case 'PERMISSION_DENIED':
    case 'UNAUTHENTICATED':
      return { verdict: 'outage', address, cause: `${cause}; ${CHECK_TOKEN}` };
    case 'RESOURCE_EXHAUSTED':
      // The OAP also says this when its heap is nearly full.
      return { verdict: TOO_LARGE.test(result.details) ? 'refused' : 'outage', address, cause };
    case 'INVALID_ARGUMENT':
      return { verdict: 'refused', address, cause };
    default:
      return { verdict: 'doubtful', address, cause, unimplemented: result.code === 'UNIMPLEMENTED' };
  }
}

export function grpcConnection(target: GrpcTarget): OapConnection {
  const channel = new GrpcChannel(target);
  const pathOf = (method: string): string => `/skywalking.v3.${method}`;
  return {
    call: async (method, request) => judge(await channel.call(pathOf(method), request), target.address),
    prepare: (method, request) => channel.prepare(pathOf(method), request),
    whenDisconnected: (callback) => channel.whenDisconnected(callback),
    close: () => channel.close(),
  };
}
