import { GRPC_CODES } from '../../../agent/naming/rpc';
import type { RpcFacts } from '../../handlers/rpc';

export function codeName(code: unknown): string {
  return GRPC_CODES[Number(code)] ?? 'UNKNOWN';
}

/** `address` is `host`, `host:port`, `[v6]:port` or a socket's path. */
export function factsOf(path: string, address: string, defaultPort?: number): RpcFacts {
  const [, bracketed, plain, port] = /^(?:\[([^\]]+)\]|([^:/]+))(?::(\d{1,5}))?$/.exec(address) ?? [];
  const host = bracketed ?? plain;
  return {
    system: 'grpc',
    method: path.replace(/^\//, ''),
    host: (host ?? address).slice(0, 255) || undefined,
    port: host === undefined ? undefined : port === undefined ? defaultPort : Number(port),
  };
}
