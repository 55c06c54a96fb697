import { performance } from 'node:perf_hooks';
import { monotonicNow } from '../agent/base/clock';
import { afterNextWakeUp, repeatEvery, startTimer, stopTimer } from '../agent/base/timers';
import { builtInFamily, type Family } from './family';

const SAMPLE_EVERY_MS = 100;
const NEW_WINDOW_EVERY_MS = 15_000;

class Window {
  readonly delaysMs: number[] = [];
  readonly usageAtStart = performance.eventLoopUtilization();
}

const meanOf = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/**
 * Measures how late a timer fires. A reading covers the last two windows, so 15 to 30 seconds, and reading it
 * resets nothing. An idle loop is not woken to find that it is on time: that would cost 0.25% of a core.
 */
export class EventLoopMonitor {
  private older = new Window();
  private newer = new Window();
  private dueAt = monotonicNow() + SAMPLE_EVERY_MS;
  /** The loop's total idle time at the last sample, for as long as no timer is set for the next. */
  private idleMsAtRest: number | undefined = undefined;
  private sampleTimer = startTimer(() => this.sample(), SAMPLE_EVERY_MS);
  private readonly windowTimer = repeatEvery(() => this.openWindow(), NEW_WINDOW_EVERY_MS);

  stop(): void {
    stopTimer(this.sampleTimer);
    stopTimer(this.windowTimer);
    this.idleMsAtRest = undefined;
  }

  snapshot(): Family[] {
    this.resume();
    const { older, newer } = this;
    const delays = [...older.delaysMs, ...newer.delaysMs].sort((a, b) => a - b);
    const mean = meanOf(delays);
    const atRank = (rank: number): number | undefined => delays[Math.ceil((delays.length * rank) / 100) - 1];
    const delay = (statistic: string, ms: number | undefined, aggregator: string): Family =>
      builtInFamily(
        'gauge',
        `nodejs_eventloop_delay_${statistic}_seconds`,
        `Recent event loop delay: ${statistic}.`,
        (ms || 0) / 1000,
        aggregator,
      );
    return [
      delay('min', delays[0], 'min'),
      delay('max', delays.at(-1), 'max'),
      delay('mean', mean, 'average'),
      delay('stddev', Math.sqrt(meanOf(delays.map((ms) => (ms - mean) ** 2))), 'average'),
      ...[50, 90, 99].map((rank) => delay(`p${rank}`, atRank(rank), 'max')),
      builtInFamily(
        'gauge',
        'nodejs_eventloop_utilization',
        'Share of recent time in which the event loop was busy.',
        performance.eventLoopUtilization(older.usageAtStart).utilization || 0,
        'average',
      ),
    ];
  }

  private openWindow(): void {
    this.older = this.newer;
    this.newer = new Window();
  }

  private sample(): void {
    const now = monotonicNow();
    this.newer.delaysMs.push(Math.max(0, now - this.dueAt));
    this.dueAt = now + SAMPLE_EVERY_MS;
    this.idleMsAtRest = performance.nodeTiming.idleTime;
    afterNextWakeUp(() => this.resume());
  }

  /** The samples that fell due while the loop was idle were on time. Any other time since then delays the next. */
  private resume(): void {
    if (this.idleMsAtRest === undefined) return;
    const onTime = Math.floor((performance.nodeTiming.idleTime - this.idleMsAtRest) / SAMPLE_EVERY_MS);
    this.idleMsAtRest = undefined;
    this.dueAt += onTime * SAMPLE_EVERY_MS;
    // A process can be suspended for much longer than a window.
    const inWindow = Math.min(onTime, NEW_WINDOW_EVERY_MS / SAMPLE_EVERY_MS);
    for (let i = 0; i < inWindow; i++) this.newer.delaysMs.push(0);
    this.sampleTimer = startTimer(() => this.sample(), Math.max(1, this.dueAt - monotonicNow()));
  }
}
