import { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { Attributes } from '@opentelemetry/api';
import { monotonicNow } from '../agent/base/clock';
import { errorTypeOf } from '../agent/masking/exception';
import type { Patcher } from '../agent/patching/patcher';
import { recorders } from '../agent/tracing/recorders';
import type { Span } from '../agent/tracing/span';

interface Phase {
  readonly name: string;
  /** On the monotonic clock. */
  readonly start: number;
  readonly end: number;
  readonly tags: Attributes;
}

/** The steps of opening one socket. They belong to the first request that uses it. */
class Opening {
  private readonly phases: Phase[] = [];
  private since = monotonicNow();
  private span: Span | undefined = undefined;

  finished(name: string, tags: Attributes): void {
    const start = this.since;
    this.phases.push({ name, start, end: (this.since = monotonicNow()), tags });
    this.report();
  }

  claim(span: Span): void {
    this.span = span;
    this.report();
  }

  private report(): void {
    const { span } = this;
    if (!span) return;
    const origin = span.segment.now() - monotonicNow();
    for (const { name, start, end, tags } of this.phases.splice(0)) {
      // A pool may open a socket ahead of time, and then the request did not wait for it.
      if (origin + end < span.startTime) continue;
      recorders.attachedEvent?.(span, name, { startTime: origin + start, endTime: origin + end, tags });
    }
  }
}

/** Times each socket as it opens, because undici says which request it is for only afterwards. */
export function watchConnections(patcher: Patcher): (span: Span, socket: Socket) => void {
  const openings = new WeakMap<Socket, Opening>();
  patcher.intercept<Socket>(Socket.prototype, 'connect', (socket) => {
    const opening = new Opening();
    openings.set(socket, opening);
    const time = (event: string, name: string, tagsOf: (error: unknown) => Attributes): unknown =>
      socket.prependOnceListener(event, (error) =>
        patcher.guard.run(() => opening.finished(name, tagsOf(error))),
      );
    time('lookup', 'dns', (error) => (error ? { 'error.type': errorTypeOf(error) } : {}));
    time('connect', 'connect', () => ({ 'network.peer.address': socket.remoteAddress }));
    if ('encrypted' in socket)
      time('secureConnect', 'tls', () => ({
        'tls.protocol': (socket as TLSSocket).getProtocol() ?? undefined,
      }));
  });
  return (span, socket) => {
    openings.get(socket)?.claim(span);
    openings.delete(socket);
  };
}
