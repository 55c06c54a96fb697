import { availableParallelism } from 'node:os';
import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { runtimeFamilies } from '../metrics/runtime';

/** Reads the `instance_nodejs_*` meters. The OAP stores whole numbers, hence percents and milliseconds. */
export class RuntimeMeters {
  private lastCpu = 0;
  private lastUptime = 0;

  read(): Record<string, number> {
    const memory = process.memoryUsage();
    const heap = getHeapStatistics();
    const spaces = new Map(
      getHeapSpaceStatistics().map((space) => [space.space_name, space.space_used_size]),
    );
    const series = new Map(runtimeFamilies().map((family) => [family.name, family.series]));
    const total = (name: string, part: 'value' | 'count' = 'value'): number =>
      series.get(name)?.reduce((sum, each) => sum + (each[part] ?? 0), 0) ?? NaN;
    return {
      process_cpu: this.cpuPercent(total('process_cpu_time_seconds_total')),
      uptime: process.uptime(),
      heap_used: memory.heapUsed,
      heap_total: memory.heapTotal,
      heap_limit: heap.heap_size_limit,
      rss: memory.rss,
      external_memory: memory.external,
      array_buffers: memory.arrayBuffers,
      malloced_memory: heap.malloced_memory,
      peak_malloced_memory: heap.peak_malloced_memory,
      old_space_used: spaces.get('old_space') ?? NaN,
      new_space_used: spaces.get('new_space') ?? NaN,
      event_loop_delay_p50: total('nodejs_eventloop_delay_p50_seconds') * 1000,
      event_loop_delay_p99: total('nodejs_eventloop_delay_p99_seconds') * 1000,
      event_loop_delay_max: total('nodejs_eventloop_delay_max_seconds') * 1000,
      event_loop_utilization: total('nodejs_eventloop_utilization') * 100,
      gc_count: total('v8js_gc_duration_seconds', 'count'),
      gc_time: total('v8js_gc_duration_seconds') * 1000,
    };
  }

  /** Of all the machine's cores, since the last reading. */
  private cpuPercent(cpuSeconds: number): number {
    const uptime = process.uptime();
    const share = (cpuSeconds - this.lastCpu) / (uptime - this.lastUptime);
    this.lastCpu = cpuSeconds;
    this.lastUptime = uptime;
    return (share * 100) / availableParallelism();
  }
}
