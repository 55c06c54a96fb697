import { clockOrigin, monotonicNow } from '../../agent/base/clock';
import { ROOT_CONTEXT, withSpan } from '../../agent/base/context';
import { Kind } from '../../agent/naming/call';
import { noteFinding } from '../../agent/tracing/findings';
import type { Span } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';
import type { Block } from './block';
import { EVENT_NAME, eventAttributes, NOTES, SCOPE, SPAN_NAME } from './event';
import { Waiters } from './waiters';

/** Until then, a process that has not listened is taken for a script, and one that loads modules is starting. */
const START_UP_MS = 15_000;
/** A span that ends this soon after a native call is taken to have made it. */
const JUST_AFTER_MS = 5;

/** Modules, and those parts of Node that load at their first use, as `fetch` does with its WebAssembly. */
const LOADERS = /node:internal\/(modules|bootstrap|deps)\//;
const NOT_THE_APPLICATION = /node:|<anonymous>\)?$|entries.core\.js/;

const isLoading = (stack: string): boolean =>
  LOADERS.test(stack) || stack.split('\n').every((frame) => NOT_THE_APPLICATION.test(frame));

const startOf = ({ startTime, segment }: Span): number => startTime - segment.startTime + segment.openedAt;

/** Decides whether a slow callback was a block and whose, and writes that on the spans. */
export class Verdicts {
  readonly waiters: Waiters;
  /** The span that is ending just now. It is not open, but can still be changed. */
  ending: Span | undefined = undefined;

  constructor(
    private readonly tracer: Tracer,
    private readonly thresholdMs: number,
  ) {
    this.waiters = new Waiters(tracer.openSegments);
  }

  /** Whether `span`, which is ending, is the last chance to put the block where it belongs. */
  isHeldBy(block: Block, span: Span): boolean {
    const { culprit } = block;
    if (culprit.span === span) return true;
    if (culprit.span?.isOpen === false) return culprit.span.segment.first === span;
    // The probe may have got through only once the span's function had returned.
    return (
      span.kind === Kind.INTERNAL &&
      block.cameLate(culprit) &&
      startOf(span) < culprit.askedAt &&
      monotonicNow() - culprit.at < JUST_AFTER_MS &&
      (!culprit.span || culprit.span.segment === span.segment)
    );
  }

  /** Reports the block if it was long enough, and says whether it was. */
  judge(block: Block, end: number, heldBy?: Span): boolean {
    const { culprit } = block;
    const { span } = culprit;
    const holder =
      heldBy ?? [span, span?.segment.first].find((each) => each && (each.isOpen || each === this.ending));
    const start = holder ? Math.max(block.start, startOf(holder)) : block.start;
    const durationMs = end - start;
    const heldMs = block.heldOf(durationMs);
    if (heldMs < this.thresholdMs) return false;

    const isGc = block.gcMs > durationMs / 2;
    const blamed = isGc ? undefined : holder;
    if (!blamed && this.isStartingUp(start, culprit.stack)) return true;
    const attributes = isGc
      ? eventAttributes(durationMs, undefined, NOTES.gc)
      : eventAttributes(durationMs, culprit.stack, block.cameLate(culprit) ? NOTES.native : undefined);
    const origin = clockOrigin(monotonicNow());
    const parent = span && !isGc ? withSpan(ROOT_CONTEXT, span) : ROOT_CONTEXT;
    const target =
      blamed ?? this.tracer.startSpan(SCOPE, SPAN_NAME, Kind.INTERNAL, {}, parent, origin + start);
    target.addEvent(EVENT_NAME, attributes, Math.max(origin + start, target.startTime));
    noteFinding('blocked_loop', target);
    this.waiters.blockEnded(start, end, target, this.ending);
    if (!blamed) target.end(origin + end);
    return true;
  }

  private isStartingUp(start: number, stack: string): boolean {
    return start < START_UP_MS && (!this.tracer.outsideCalls.isService || isLoading(stack));
  }
}
