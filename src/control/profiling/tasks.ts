import { clockOrigin, monotonicNow } from '../../agent/base/clock';
import { log } from '../../agent/base/log';
import { startTimer, stopTimer } from '../../agent/base/timers';
import { integer } from '../../agent/settings/parsers';
import type { Tracer } from '../../agent/tracing/tracer';
import type { SourceMaps } from '../../findings/source-maps';
import type { Oap } from '../../reporters/export-messages';
import { encode } from '../../reporters/protobuf/writer';
import type { Arguments, Subscription } from '../poller';
import type { Run } from './run';

const MAX_WAITING_TASKS = 32;
const MAX_REQUESTS = 50;
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface Task {
  readonly id: string;
  readonly endpoint: string;
  /** Epoch milliseconds. */
  readonly start: number;
  readonly durationMs: number;
  /** Faster requests are not reported. */
  readonly thresholdMs: number;
  readonly periodMs: number;
  readonly maxRequests: number;
}

function numberIn(args: Arguments, key: string, min: number, max = Number.MAX_SAFE_INTEGER): number {
  return integer(min, max).parse(args.get(key) ?? '') ?? NaN;
}

/** Takes the ranges that the OAP itself allows, which bound what a task can cost. */
function readTask(args: Arguments): Task | undefined {
  const task = {
    id: args.get('TaskId') ?? '',
    endpoint: args.get('EndpointName') ?? '',
    start: numberIn(args, 'StartTime', 0),
    durationMs: numberIn(args, 'Duration', 1, 15) * 60_000,
    thresholdMs: numberIn(args, 'MinDurationThreshold', 0),
    periodMs: numberIn(args, 'DumpPeriod', 10, 60_000),
    maxRequests: Math.min(numberIn(args, 'MaxSamplingCount', 1), MAX_REQUESTS),
  };
  return Object.values(task).some((value) => value === '' || Number.isNaN(value)) ? undefined : task;
}

/** Takes the OAP's trace-profiling tasks, and runs each at its time, one at once. */
export class ProfileTasks implements Subscription {
  readonly title = 'profiling';
  readonly method = 'ProfileTask/getProfileTaskCommands';
  readonly command = 'ProfileTaskQuery';
  private newestCreateTime = 0;
  private readonly waiting = new Map<string, NodeJS.Timeout>();
  private run: Run | undefined = undefined;

  constructor(
    private readonly tracer: Tracer,
    private readonly oap: Oap,
    private readonly sourceMaps: () => SourceMaps,
  ) {}

  question(): Uint8Array {
    return encode((writer) => {
      writer.string(1, this.tracer.identity.service);
      writer.string(2, this.tracer.identity.instance);
      writer.uint(3, this.newestCreateTime);
    });
  }

  obey(args: Arguments): void {
    this.newestCreateTime = Math.max(this.newestCreateTime, numberIn(args, 'CreateTime', 0) || 0);
    const task = readTask(args);
    if (!task)
      return log.warnRarely('profiling task', 'Ignoring a profiling task with a missing or bad value.');
    if (this.waiting.has(task.id) || this.run?.task.id === task.id) return;

    const now = monotonicNow();
    const startsIn = task.start - clockOrigin(now) - now;
    const lastsMs = task.durationMs + Math.min(startsIn, 0);
    if (lastsMs <= 0) return log.info('Ignoring a profiling task whose time is over.');
    if (startsIn > MAX_TIMER_MS || this.waiting.size >= MAX_WAITING_TASKS) {
      return log.warnRarely('profiling queue', 'Ignoring a profiling task that is too far ahead.');
    }
    this.waiting.set(
      task.id,
      startTimer(() => this.begin(task, lastsMs), Math.max(startsIn, 1)),
    );
  }

  stop(): void {
    for (const timer of this.waiting.values()) stopTimer(timer);
    this.run?.end();
  }

  private begin(task: Task, lastsMs: number): void {
    this.waiting.delete(task.id);
    this.run?.end();
    const { Run } = require('./run') as typeof import('./run');
    this.run = new Run(task, this.tracer, this.oap, this.sourceMaps());
    this.run.start(lastsMs);
  }
}
