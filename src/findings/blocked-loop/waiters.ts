import { performance } from 'node:perf_hooks';
import { monotonicNow } from '../../agent/base/clock';
import { afterNextWakeUp } from '../../agent/base/timers';
import { isEntry, Kind } from '../../agent/naming/call';
import type { OpenSegments } from '../../agent/tracing/open-segments';
import type { Span } from '../../agent/tracing/span';

const WAITED = 'contrail.blocked_loop.waited_ms';
const ESTIMATED = 'contrail.blocked_loop.waited_estimated';
/** A loop that has slept this long had nothing left to read. */
const IDLE_MS = 0.5;
/** A busy loop never sleeps, but has read what was waiting by then. */
const BACKLOG_MS = 50;

/** The time just after a block, in which the requests that came meanwhile are read. */
interface Backlog {
  readonly from: number;
  readonly blockMs: number;
  readonly idleMs: number;
  readonly marked: WeakSet<Span>;
}

function addWait({ attributes }: Span, ms: number): void {
  if (ms >= 1) attributes[WAITED] = Number(attributes[WAITED] ?? 0) + Math.round(ms);
}

/** Marks the requests that a block held up. */
export class Waiters {
  backlog: Backlog | undefined = undefined;

  constructor(private readonly segments: OpenSegments) {}

  blockEnded(start: number, end: number, holder: Span, ending: Span | undefined): void {
    this.markArrivals();
    for (const { first, openedAt, origin, trace } of this.segments.openedBefore(end)) {
      const isHolder = trace === holder.segment.trace;
      if (!origin && !isHolder && (first.isOpen || first === ending) && isEntry(first.kind))
        addWait(first, end - Math.max(start, openedAt));
    }
    const earlier = this.backlog;
    const blockMs = end - start + (earlier && start < earlier.from + BACKLOG_MS ? earlier.blockMs : 0);
    this.backlog = { from: end, blockMs, idleMs: performance.nodeTiming.idleTime, marked: new WeakSet() };
    if (!earlier) this.followBacklog();
  }

  /** Nothing tells when in the block a request reached the socket, so it gets the whole of it. */
  markIfArrived(span: Span): void {
    const { backlog } = this;
    if (!backlog || span.kind !== Kind.SERVER || backlog.marked.has(span)) return;
    const afterMs = span.segment.openedAt - backlog.from;
    if (afterMs < 0 || afterMs > BACKLOG_MS || hasSleptSince(backlog)) return;
    backlog.marked.add(span);
    addWait(span, backlog.blockMs);
    span.attributes[ESTIMATED] = true;
  }

  private markArrivals(): void {
    if (!this.backlog) return;
    for (const { first } of this.segments.openedBefore(Infinity)) if (first.isOpen) this.markIfArrived(first);
  }

  private followBacklog(): void {
    afterNextWakeUp(() => {
      this.markArrivals();
      const backlog = this.backlog!;
      if (hasSleptSince(backlog) || monotonicNow() > backlog.from + BACKLOG_MS) this.backlog = undefined;
      else this.followBacklog();
    });
  }
}

function hasSleptSince({ idleMs }: Backlog): boolean {
  return performance.nodeTiming.idleTime - idleMs > IDLE_MS;
}
