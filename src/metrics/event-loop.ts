import { performance } from 'node:perf_hooks';
import { monotonicNow } from '../agent/clock';
import { repeatEvery, stopTimer } from '../agent/timers';
import { builtInFamily, type Family } from './family';

// Each sample wakes an idle process, which at 20 ms cost 1% of a core.
const SAMPLE_EVERY_MS = 100;
const NEW_WINDOW_EVERY_MS = 15_000;

class Window {
  readonly openedAt = monotonicNow();
  readonly delaysMs: number[] = [];
  readonly usageAtStart = performance.eventLoopUtilization();
}

const meanOf = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/**
 * Measures how late a timer fires. A reading covers the last two windows, so 15 to 30 seconds, and reading it
 * resets nothing.
 */
export class EventLoopMonitor {
  private older = new Window();
  private newer = new Window();
  private lastSampleAt = monotonicNow();
  private readonly timer = repeatEvery(() => this.sample(), SAMPLE_EVERY_MS);

  stop(): void {
    stopTimer(this.timer);
  }

  snapshot(): Family[] {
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

  private sample(): void {
    const now = monotonicNow();
    if (now - this.newer.openedAt >= NEW_WINDOW_EVERY_MS) {
      this.older = this.newer;
      this.newer = new Window();
    }
    this.newer.delaysMs.push(Math.max(0, now - this.lastSampleAt - SAMPLE_EVERY_MS));
    this.lastSampleAt = now;
  }
}
