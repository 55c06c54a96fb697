import type { Call } from './call';

/** In the order of their numbers. */
export const GRPC_CODES = `OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS
  PERMISSION_DENIED RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL UNAVAILABLE
  DATA_LOSS UNAUTHENTICATED`.split(/\s+/);

/** `shop.Orders/Place` is `shop.Orders.place` to SkyWalking's Java agent. */
export function rpcCallName({ attributes, name }: Call): string | undefined {
  if (attributes['rpc.system.name'] !== 'grpc' || name !== attributes['rpc.method']) return undefined;
  return name.replace(/\/(.?)/, (_, initial: string) => `.${initial.toLowerCase()}`);
}
