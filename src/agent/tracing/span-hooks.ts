import type { Attributes, Span as ApiSpan, SpanKind } from '@opentelemetry/api';
import { Guard } from '../base/guard';
import { cutText } from '../base/text';
import type { Settings } from '../settings/table';
import { copyAttributes } from './attributes';
import type { RecordedException } from './editable-exception';
import { toSpanName, type Span } from './span';

/** A span as a hook sees it: ended and masked, but still editable. */
export interface EndingSpan extends ApiSpan {
  readonly name: string;
  readonly kind: SpanKind;
  /** May be changed in place, and keys may be deleted. */
  readonly attributes: Attributes;
  /** Why it failed. `setStatus` replaces it. */
  readonly statusMessage: string | undefined;
  /** Each may be changed in place. */
  readonly exceptions: readonly RecordedException[];
}

/** Returns `false` to drop the span. It must be synchronous. */
export type SpanHook = (span: EndingSpan) => boolean | void;

const guard = new Guard('an onSpanEnd hook');
let hooks: SpanHook[] = [];
let insideHook = false;

export function addSpanHook(hook: SpanHook): () => void {
  hooks = [...hooks, hook];
  return () => {
    hooks = hooks.filter((other) => other !== hook);
  };
}

export const hasSpanHooks = (): boolean => hooks.length > 0;

function keeps(hook: SpanHook, span: Span): boolean {
  try {
    const result: unknown = hook(span as EndingSpan);
    // An async hook's failure must not become the application's unhandled rejection.
    if (result instanceof Promise) result.catch((error) => guard.fault(error));
    return result !== false;
  } catch (error) {
    guard.fault(error);
    // The hook may have been there to remove something, so only the span's outline is reported.
    span.attributes = {};
    span.events = span.statusMessage = undefined;
    return true;
  }
}

export function passesHooks(span: Span, settings: Settings): boolean {
  // A hook that makes a span would otherwise call itself without end.
  if (hooks.length === 0 || insideHook) return true;
  insideHook = true;
  // /metrics has counted the span under its old route; a hook may give the trace another.
  span.endpoint = undefined;
  const kept = hooks.every((hook) => keeps(hook, span));
  insideHook = false;
  span.name = toSpanName(span.name);
  span.attributes = copyAttributes(span.attributes, settings, Infinity);
  span.statusMessage &&= cutText(span.statusMessage, settings.maxAttributeLength);
  span.events &&= span.events.map((event) => ({
    ...event,
    attributes: copyAttributes(event.attributes, settings, Infinity),
  }));
  return kept;
}
