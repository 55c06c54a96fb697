import { GCProfiler } from 'node:v8';

/** Time spent collecting garbage. A `PerformanceObserver` would tell only after the span in question has ended. */
export class GcTime {
  private readonly profiler = new GCProfiler();

  start(): void {
    this.profiler.start();
  }

  /** Gives the milliseconds since the start. */
  stop(): number {
    let microseconds = 0;
    for (const { cost } of this.profiler.stop()?.statistics ?? []) microseconds += cost;
    return microseconds / 1000;
  }

  lap(): number {
    const ms = this.stop();
    this.start();
    return ms;
  }
}
