import type { Attributes } from '@opentelemetry/api';

export function joinHostPort(host: string, port: unknown): string {
  if (port === undefined) return host;
  return host.includes(':') ? `[${host}]:${String(port)}` : `${host}:${String(port)}`;
}

export function peerIn(attributes: Attributes): string | undefined {
  const host =
    attributes['server.address'] ?? attributes['net.peer.name'] ?? attributes['network.peer.address'];
  if (typeof host !== 'string') return undefined;
  const port = attributes['server.port'] ?? attributes['net.peer.port'] ?? attributes['network.peer.port'];
  return joinHostPort(host, port);
}
