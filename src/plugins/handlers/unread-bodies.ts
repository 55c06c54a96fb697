/** A body that nobody reads stops arriving once the buffers are full, so its last byte never ends its span. */
import type { Readable } from 'node:stream';
import { coreGuard } from '../../agent/base/guard';
import { startTimer } from '../../agent/base/timers';
import type { Span } from '../../agent/tracing/span';

const LOOK_EVERY_MS = 500;

interface Body {
  readonly answeredAt: number;
  readonly isUnread: () => boolean;
  wasUnread: boolean;
}

const bodies = new Map<Span, Body>();
let isLooking = false;

function lookSoon(): void {
  isLooking = bodies.size > 0;
  if (isLooking) startTimer(look, LOOK_EVERY_MS);
}

function look(): void {
  for (const [span, body] of bodies) {
    const isUnread = span.isOpen && coreGuard.run(body.isUnread) === true;
    if (isUnread && body.wasUnread) span.end(body.answeredAt);
    body.wasUnread = isUnread;
    if (!span.isOpen) bodies.delete(span);
  }
  lookSoon();
}

/** Ends the span, as of now, if `isUnread` holds at two looks in a row. */
export function watchBody(span: Span, isUnread: () => boolean): void {
  bodies.set(span, { answeredAt: span.segment.now(), isUnread, wasUnread: false });
  if (!isLooking) lookSoon();
}

export function forgetBody(span: Span): void {
  bodies.delete(span);
}

export function hasNoReader(body: Readable): boolean {
  return body.readableLength > 0 && !body.readableDidRead;
}
