/** What the segments of one trace in this process share, and pass on to other services. */
export class Trace {
  /** The W3C `tracestate` header, already checked. */
  traceState: string | undefined = undefined;
  /** SkyWalking's correlation entries. */
  correlation: Map<string, string> | undefined = undefined;
  /** The caller asked, through `sw8-x`, that SkyWalking derive no metrics from this trace. */
  skipAnalysis = false;
  /** Its callees get no headers, as it is likely to be left out and they would have no parent. */
  staysHere = false;

  constructor(
    /** As SkyWalking knows it. */
    readonly id: string,
    /** As OTLP and W3C know it: 32 hex digits. */
    readonly w3cId: string,
    readonly sampled: boolean,
    /** W3C's flag for an id that is known to be random. */
    readonly randomId: boolean,
  ) {}

  get w3cFlags(): number {
    return (this.sampled ? 1 : 0) | (this.randomId ? 2 : 0);
  }

  withSampling(sampled: boolean): Trace {
    return sampled === this.sampled
      ? this
      : Object.assign(new Trace('', '', false, false), this, { sampled });
  }
}
