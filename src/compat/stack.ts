/** The official agent keeps a stack of spans that code pushes and pops. Here it is a chain of contexts. */
import type { Context } from '@opentelemetry/api';
import { spanOf, withSpan } from '../agent/base/context';
import { Span } from '../agent/tracing/span';

interface Frame {
  readonly span: Span;
  /** What was active before the push. */
  readonly below: Context;
}

const FRAME = Symbol('frame');

const frameOf = (context: Context): Frame | undefined => context.getValue(FRAME) as Frame | undefined;

export function topOf(context: Context): Span | undefined {
  const span = spanOf(context);
  return span instanceof Span ? span : undefined;
}

/** The span above it in its segment, while that is not reported yet. */
function parentOf({ segment, parentNumber }: Span): Span | undefined {
  return segment.finished ? undefined : segment.spans[parentNumber];
}

/** The top span and its ancestors, the outermost first. */
export function spansIn(context: Context): Span[] {
  const spans = [];
  for (let span = topOf(context); span; span = parentOf(span) ?? span.localParent) spans.unshift(span);
  return spans;
}

export function without(context: Context, span: Span): Context {
  const frame = frameOf(context);
  const isTop = spanOf(context) === span;
  if (frame?.span === span) return isTop ? frame.below : context.setValue(FRAME, frameOf(frame.below));
  // A plugin's span, which was never pushed.
  if (isTop) return withSpan(context, parentOf(span));
  if (!frame) return context;
  const below = without(frame.below, span);
  return below === frame.below ? context : context.setValue(FRAME, { span: frame.span, below });
}

export function pushed(context: Context, span: Span): Context {
  if (spanOf(context) === span) return context;
  // A span that stops in a callback is never popped here, so a loop would grow the chain without end.
  const frame = frameOf(context);
  const buried = frame && frameOf(frame.below)?.span;
  const below = buried && !buried.isOpen ? without(context, buried) : context;
  return withSpan(below, span).setValue(FRAME, { span, below });
}
