import type { Span as ApiSpan } from '@opentelemetry/api';
import { runInContext } from '../agent/context';
import { startCustomCall, type TraceOptions } from '../agent/custom-call';
import { coreGuard } from '../agent/guard';
import { AGENT_NAME, AGENT_VERSION } from '../agent/identity';
import { INERT_SPAN } from '../agent/remote-parent';
import { rethrow } from '../agent/rethrow';
import { whenSettled } from '../agent/settle';
import type { Scope } from '../agent/span';

export type Work<Result> = (span: ApiSpan) => Result;

const SCOPE: Scope = { name: AGENT_NAME, version: AGENT_VERSION, custom: true };

/** Runs `work` in a new span, which ends when it returns or its promise settles, and records what it throws. */
export function trace<Result>(name: string, work: Work<Result>, options?: TraceOptions): Result;
export function trace<Result>(name: string, options: TraceOptions | undefined, work: Work<Result>): Result;
export function trace<Result>(name: string, second: unknown, third?: unknown): Result {
  const [work, options] = (typeof second === 'function' ? [second, third] : [third, second]) as [
    Work<Result>,
    TraceOptions?,
  ];
  const call = coreGuard.run(() => startCustomCall(SCOPE, name, options));
  if (!call) return work(INERT_SPAN);

  let result: Result;
  try {
    result = runInContext(call.context, work, undefined, [call.span]);
  } catch (error) {
    coreGuard.run(() => call.failed(error));
    rethrow(error);
  }
  return whenSettled(result, call, coreGuard, call.context);
}
