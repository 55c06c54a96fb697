import { monotonicNow } from '../../agent/base/clock';
import { log, messageOf } from '../../agent/base/log';
import { startTimer, stopTimer } from '../../agent/base/timers';
import type { Segment } from '../../agent/tracing/segment';
import { operationName } from '../../agent/tracing/span-names';
import type { SegmentWatcher, Tracer } from '../../agent/tracing/tracer';
import type { SourceMaps } from '../../findings/source-maps';
import type { Oap } from '../../reporters/export-messages';
import { encode } from '../../reporters/protobuf/writer';
import { guard } from '../poller';
import { describeFrames, samplesOf, snapshotCalls, type SlowRequest } from './snapshots';
import type { Task } from './tasks';
import { TurnRecorder } from './turns';
import { V8Sampler, type Sample } from './v8-sampler';

/** Taking samples from V8 blocks the thread for a time that grows with their number. */
const HARVEST_EVERY_MS = 5000;
const HARVEST_AFTER_REQUEST_MS = 1000;
/** The most that the OAP analyses at once; two minutes at the shortest period. */
const MAX_SAMPLES = 12_000;
/** The OAP cuts an endpoint's name here, so a task names no more. */
const MAX_ENDPOINT_LENGTH = 150;

/** One profiling task, from its start until its time is over or it has enough requests. */
export class Run implements SegmentWatcher {
  private readonly recorder = new TurnRecorder();
  private sampler: V8Sampler | undefined = undefined;
  private samples: Sample[] = [];
  private readonly unsent: SlowRequest[] = [];
  private taken = 0;
  private ended = false;
  private endTimer: NodeJS.Timeout | undefined = undefined;
  private harvestTimer: NodeJS.Timeout | undefined = undefined;
  private sending = Promise.resolve();

  constructor(
    readonly task: Task,
    private readonly tracer: Tracer,
    private readonly oap: Oap,
    private readonly maps: SourceMaps,
  ) {}

  start(lastsMs: number): void {
    this.endTimer = startTimer(() => this.end(), lastsMs);
    this.tracer.watchSegments(this);
    this.recorder.start();
    this.sample();
    if (!this.ended) log.info(`Profiling ${this.task.endpoint} for SkyWalking.`);
  }

  end(): void {
    if (this.ended) return;
    this.ended = true;
    stopTimer(this.endTimer);
    stopTimer(this.harvestTimer);
    this.tracer.watchSegments(undefined);
    this.recorder.stop();
    guard.run(() => this.harvest(this.sampler?.stop() ?? []));
    this.samples = [];
    const report = encode((writer) => {
      writer.string(1, this.tracer.identity.service);
      writer.string(2, this.tracer.identity.instance);
      writer.string(3, this.task.id);
    });
    this.send('reportTaskFinish', async () => [report]);
  }

  opened(segment: Segment): void {
    this.recorder.follow(segment);
  }

  finished(segment: Segment): void {
    const { task } = this;
    const { first } = segment;
    const turns = this.recorder.take(segment);
    if (!turns || segment.spans.length === 0 || this.taken >= task.maxRequests) return;
    // One that is over within a period may have no sample, and must not use up the task.
    if (first.endTime - first.startTime < Math.max(task.thresholdMs, task.periodMs)) return;
    if (guard.run(() => operationName(first))?.slice(0, MAX_ENDPOINT_LENGTH) !== task.endpoint) return;

    const end = monotonicNow();
    const clockOrigin = segment.now() - end;
    this.taken++;
    this.unsent.push({ segmentId: segment.id, start: segment.openedAt, end, clockOrigin, turns });
    if (this.unsent.length === 1) this.harvestIn(HARVEST_AFTER_REQUEST_MS);
  }

  private sample(): void {
    try {
      this.sampler = new V8Sampler(this.task.periodMs);
      this.harvestIn(HARVEST_EVERY_MS);
    } catch (error) {
      log.warn(`Cannot profile for SkyWalking, as V8's profiler does not start: ${messageOf(error)}`);
      this.end();
    }
  }

  private harvestIn(ms: number): void {
    stopTimer(this.harvestTimer);
    this.harvestTimer = startTimer(() => {
      if (this.taken >= this.task.maxRequests) return this.end();
      const samples = guard.run(() => this.sampler!.take());
      if (!samples) return this.end();
      this.harvest(samples);
      this.harvestIn(HARVEST_EVERY_MS);
    }, ms);
  }

  /** Samples are kept past the harvest, for the requests that are still open. */
  private harvest(latest: Sample[]): void {
    this.samples = this.samples.concat(latest).slice(-MAX_SAMPLES);
    for (const request of this.unsent.splice(0)) {
      const samples = samplesOf(request, this.samples);
      this.send('collectSnapshot', async () =>
        snapshotCalls(this.task.id, request, samples, await describeFrames(samples, this.maps)),
      );
    }
  }

  /** Makes the calls in order, after all earlier ones, and gives up at the first that fails. */
  private send(method: string, prepare: () => Promise<Iterable<Buffer | Buffer[]>>): void {
    const callAll = async (): Promise<void> => {
      for (const request of await prepare()) {
        const { accepted, unimplemented } = await this.oap.call(`ProfileTask/${method}`, request);
        if (accepted) continue;
        log.warnRarely('profile lost', 'SkyWalking did not take the results of a profiling task.');
        return unimplemented ? this.end() : undefined;
      }
    };
    this.sending = this.sending.then(callAll).catch((error) => guard.fault(error));
  }
}
