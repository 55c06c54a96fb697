import type { Span as ApiSpan } from '@opentelemetry/api';
import { runInContext } from '../agent/base/context';
import { coreGuard } from '../agent/base/guard';
import { rethrow } from '../agent/base/rethrow';
import { AGENT_NAME, AGENT_VERSION } from '../agent/base/version';
import { startCustomCall, type TraceOptions } from '../agent/patching/custom-call';
import { whenSettled } from '../agent/patching/settle';
import { INERT_SPAN } from '../agent/tracing/remote-parent';
import type { Scope } from '../agent/tracing/span';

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
