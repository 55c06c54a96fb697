/** The tracer of this thread, while the agent runs. */
import type { Context } from '@opentelemetry/api';
import { isUntraced } from '../base/context';
import type { Tracer } from './tracer';

/** Set between `start()` and `shutdown()`. */
export const running: { tracer: Tracer | undefined } = { tracer: undefined };

/** The tracer, if work in this context is to be traced. */
export function tracerFor(context: Context): Tracer | undefined {
  return isUntraced(context) ? undefined : running.tracer;
}
