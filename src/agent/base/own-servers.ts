import { EventEmitter } from 'node:events';

const { emit } = EventEmitter.prototype;

/** Hides a server of the agent's from every tracer: they all wrap `emit` on the server's prototype. */
export function leaveUntraced(server: EventEmitter): void {
  server.emit = emit;
}

export function isOwnServer(server: EventEmitter): boolean {
  return Object.hasOwn(server, 'emit') && server.emit === emit;
}
