import { activeContext, spanOf } from '../agent/base/context';
import { coreGuard } from '../agent/base/guard';
import { recorders, type AttachedEventOptions, type EventOptions } from '../agent/tracing/recorders';
import { Span } from '../agent/tracing/span';

/** Tells SkyWalking of something that happened to this instance, such as a deployment. True if it is queued. */
export function reportEvent(name: string, options?: EventOptions): boolean {
  return coreGuard.run(() => recorders.event?.(name, options ?? {})) ?? false;
}

/** Attaches a timed event to a span. True if it is queued, which takes a span that is recorded. */
export function attachEvent(name: string, options?: AttachedEventOptions): boolean {
  const attach = (): boolean | undefined => {
    const span = options?.span ?? spanOf(activeContext());
    return span instanceof Span && recorders.attachedEvent?.(span, name, options ?? {});
  };
  return coreGuard.run(attach) ?? false;
}
