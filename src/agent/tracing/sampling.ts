import { monotonicNow } from '../base/clock';
import { ROOT_CONTEXT } from '../base/context';
import type { Settings } from '../settings/table';

const CAP_WINDOW_MS = 3000;

type Rule = (w3cTraceId: string) => boolean;

// OpenTelemetry's own sampler, so that every service with the same ratio keeps the same traces.
function ratioRule(ratio: number): Rule {
  const sdk = require('@opentelemetry/sdk-trace-base') as typeof import('@opentelemetry/sdk-trace-base');
  const sampler = new sdk.TraceIdRatioBasedSampler(ratio);
  return (id) => sampler.shouldSample(ROOT_CONTEXT, id).decision === sdk.SamplingDecision.RECORD_AND_SAMPLED;
}

function ruleFor({ sampler, samplerRatio }: Settings): Rule {
  if (sampler.endsWith('traceidratio')) return ratioRule(samplerRatio);
  const always = sampler.endsWith('always_on');
  return () => always;
}

/** Decides once for each trace that starts in, or comes into, this process. */
export class Sampler {
  private readonly rule: Rule;
  private readonly followsCaller: boolean;
  private readonly cap: number;
  private windowEnd = 0;
  private takenInWindow = 0;

  constructor(settings: Settings) {
    this.rule = ruleFor(settings);
    this.followsCaller = settings.sampler.startsWith('parentbased_');
    this.cap = settings.samplesPer3Seconds;
  }

  takesNew(w3cTraceId: string): boolean {
    return this.rule(w3cTraceId) && (this.cap <= 0 || this.withinCap());
  }

  /** For what has a budget of its own. */
  takesUncapped(w3cTraceId: string): boolean {
    return this.rule(w3cTraceId);
  }

  /** The cap does not apply: it would leave holes in traces that other services record. */
  takesContinued(w3cTraceId: string, callerSampled: boolean): boolean {
    return this.followsCaller ? callerSampled : this.rule(w3cTraceId);
  }

  private withinCap(): boolean {
    const now = monotonicNow();
    if (now >= this.windowEnd) {
      this.windowEnd = now + CAP_WINDOW_MS;
      this.takenInWindow = 0;
    }
    return this.takenInWindow++ < this.cap;
  }
}
