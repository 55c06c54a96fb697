import { constants, PerformanceObserver } from 'node:perf_hooks';
import type * as V8 from 'node:v8';
import { runInContext, UNTRACED_CONTEXT } from '../agent/base/context';
import { DurationHistogram, STANDARD_BOUNDS } from './duration-histogram';
import { EventLoopMonitor } from './event-loop';
import { builtInFamily, seriesBy, type Family } from './family';
import { metricsGuard } from './support';

const GC_TYPES = new Map([
  [constants.NODE_PERFORMANCE_GC_MAJOR, 'major'],
  [constants.NODE_PERFORMANCE_GC_MINOR, 'minor'],
  [constants.NODE_PERFORMANCE_GC_INCREMENTAL, 'incremental'],
  [constants.NODE_PERFORMANCE_GC_WEAKCB, 'weakcb'],
]);

const collections = new DurationHistogram(
  {
    name: 'v8js_gc_duration_seconds',
    help: 'Duration of garbage collections.',
    bounds: STANDARD_BOUNDS,
    labelNames: ['v8js_gc_type'],
  },
  Infinity,
);

let monitors: { eventLoop: EventLoopMonitor; gc: PerformanceObserver } | undefined;

function observeCollections(): PerformanceObserver {
  const observer = new PerformanceObserver((list) =>
    metricsGuard.run(() => {
      for (const { detail, duration } of list.getEntries() as { detail?: unknown; duration: number }[]) {
        collections.observe([GC_TYPES.get((detail as { kind: number }).kind) ?? 'other'], duration / 1000);
      }
    }),
  );
  observer.observe({ entryTypes: ['gc'] });
  return observer;
}

export function startRuntimeMonitors(): void {
  monitors ??= runInContext(UNTRACED_CONTEXT, () => ({
    eventLoop: new EventLoopMonitor(),
    gc: observeCollections(),
  }));
}

export function stopRuntimeMonitors(): void {
  monitors?.eventLoop.stop();
  monitors?.gc.disconnect();
  monitors = undefined;
}

export function runtimeFamilies(): Family[] {
  const v8 = require('node:v8') as typeof V8;
  const { user, system } = process.cpuUsage();
  const cpu = seriesBy('cpu_mode', Object.entries({ user: user / 1e6, system: system / 1e6 }));
  const heap = seriesBy(
    'v8js_heap_space_name',
    v8.getHeapSpaceStatistics().map((space) => [space.space_name, space.space_used_size]),
  );
  return [
    builtInFamily('counter', 'process_cpu_time_seconds_total', 'CPU time used.', cpu),
    builtInFamily('gauge', 'process_memory_usage_bytes', 'Resident memory.', process.memoryUsage.rss()),
    builtInFamily('gauge', 'v8js_memory_heap_used_bytes', 'Heap memory in use.', heap),
    collections.snapshot(),
    ...(monitors?.eventLoop.snapshot() ?? []),
  ];
}
