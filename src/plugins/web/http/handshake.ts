// Whoever takes over a connection, as for a WebSocket or a tunnel, writes the response to the socket itself.
import type { Patcher } from '../../../agent/patching/patcher';

export interface HandshakeWatcher {
  /** Without a status, what was written is no HTTP. */
  answered(status: number | undefined): void;
  closed(): void;
}

const STATUS_LINE_START = 'HTTP/1.1 101'.length;

function startOf(chunk: unknown): string {
  if (typeof chunk === 'string') return chunk.slice(0, STATUS_LINE_START);
  return chunk instanceof Uint8Array ? String.fromCharCode(...chunk.subarray(0, STATUS_LINE_START)) : '';
}

/** Tells `watcher` one outcome, and then leaves the socket as it was. */
export function watchHandshake(patcher: Patcher, socket: object, watcher: HandshakeWatcher): void {
  let isWatching = true;
  const restore = patcher.interceptInstance(socket, ['write', 'end', 'emit'], (method, [first]) => {
    if (!isWatching) return;
    if (method === 'emit') {
      // A socket that nobody took stays half open after its client has given up.
      if (first !== 'close' && first !== 'end') return;
      stop();
      return watcher.closed();
    }
    const start = startOf(first);
    const status = Number(/^HTTP\/1\.[01] (\d{3})/.exec(start)?.[1]) || undefined;
    const isInterim = status !== undefined && status < 200 && status !== 101;
    if (start === '' || isInterim) return;
    stop();
    watcher.answered(status);
  });

  function stop(): void {
    isWatching = false;
    restore();
  }
}
