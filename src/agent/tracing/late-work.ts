/** Tells work that follows a request from a poller that the request happened to start. */
import { createSlot } from '../base/slot';
import type { Span } from './span';

/** Whatever starts this soon after its request belongs to it. */
const GRACE_MS = 1000;
/** After this long with nothing to do, it took a timer to start more. */
const PAUSE_MS = 50;
/** For a poller too quick to pause. */
const MAX_LATE_MS = 600_000;
const MAX_NAMES = 32;

interface Aftermath {
  readonly requestEnd: number;
  /** The names of the spans that started after a pause. */
  readonly woken: Set<string>;
  last: Span;
  repeats: boolean;
}

const aftermaths = createSlot<Aftermath>();

/** Whether the work that `parent` belongs to is over. A segment that is not sampled never finishes. */
export function isOver({ segment }: Span): boolean {
  return segment.finished || (!segment.first.isOpen && !segment.first.recorded);
}

/** For a span below one whose work is over: whether the same has woken up before, or the request is long gone. */
export function isRepeating({ segment }: Span, name: string): boolean {
  const { first, trace } = segment;
  const now = segment.now();
  let aftermath = aftermaths.get(trace);
  if (!aftermath) {
    if (first.isOpen) return false;
    aftermath = { requestEnd: first.endTime, woken: new Set(), last: first, repeats: false };
    aftermaths.set(trace, aftermath);
  }
  const { requestEnd, woken, last } = aftermath;
  if (now - requestEnd > GRACE_MS && !last.isOpen && now - last.endTime > PAUSE_MS) {
    aftermath.repeats ||= woken.has(name) || woken.size >= MAX_NAMES;
    if (!aftermath.repeats) woken.add(name);
  }
  return aftermath.repeats || now - requestEnd > MAX_LATE_MS;
}

export function noteLateSpan(span: Span): void {
  const aftermath = aftermaths.get(span.segment.trace);
  if (aftermath) aftermath.last = span;
}
