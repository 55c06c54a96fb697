import { isMainThread } from 'node:worker_threads';
import { monotonicNow } from '../agent/base/clock';
import type { DropReason } from '../agent/base/counts';
import { coreGuard } from '../agent/base/guard';
import { detached, repeatEvery, stopTimer } from '../agent/base/timers';
import { isEntry } from '../agent/naming/call';
import { Patcher } from '../agent/patching/patcher';
import { identify, type Identity } from '../agent/settings/identity';
import type { Settings } from '../agent/settings/table';
import { running } from '../agent/tracing/running';
import type { Segment } from '../agent/tracing/segment';
import type { Span } from '../agent/tracing/span';
import { Tracer, type TracerOutput } from '../agent/tracing/tracer';
import { ThreadHub } from '../background/threads/hub';
import { invitationFor, ThreadLink } from '../background/threads/link';
import { BackgroundWorker } from '../background/worker';
import { startRemoteControl } from '../control';
import { BlockSearch } from '../findings/blocked-loop';
import { watchForRepeats } from '../findings/repeated-calls';
import { rescuer } from '../findings/rescue';
import { watchBlockingCalls } from '../lifecycle/blocking-calls';
import { ExitWatcher } from '../lifecycle/exit';
import type { Role } from '../lifecycle/role';
import { watchForServiceSigns } from '../lifecycle/service-signs';
import { AgentMetrics, onFirstCustomMetric } from '../metrics';
import { serveOpenTelemetryApi } from '../otel/global-api';
import type { SpanProcessors } from '../otel/span-processors';
import { Records } from '../records';
import { Reporters } from '../reporters';
import { Instrumenting, type Extensions } from './instrumenting';
import { mayHaveStack, Stacks } from './stacks';

const inBackground = (work: () => void): void => coreGuard.run(() => detached(work));

/** The one place where the parts meet. */
export class Agent implements TracerOutput {
  spanStarted: TracerOutput['spanStarted'] = undefined;
  private readonly identity: Identity;
  private readonly tracer: Tracer;
  private readonly worker: BackgroundWorker;
  /** The two ends of the way from the application's worker threads to the main thread. */
  private readonly hub: ThreadHub | undefined;
  private readonly link: ThreadLink | undefined;
  private readonly reporters: Reporters;
  private readonly metrics: AgentMetrics;
  private readonly records: Records;
  private readonly instrumenting: Instrumenting;
  private readonly stacks: Stacks;
  private processors: SpanProcessors | undefined = undefined;
  private readonly signs = new Patcher('service detection');
  private readonly blockingCalls = new Patcher('blocking calls');
  private exit: ExitWatcher | undefined = undefined;
  private ageTimer: NodeJS.Timeout | undefined = undefined;
  private stopRemoteControl: (() => void) | undefined = undefined;
  private readonly blocks: BlockSearch | undefined;
  private awaitsServiceSign: boolean;
  private stopped = false;

  constructor(
    readonly settings: Settings,
    private readonly role: Role,
  ) {
    const invitation = isMainThread ? undefined : invitationFor(settings);
    const identity = (this.identity = invitation?.identity ?? identify(settings));
    this.worker = new BackgroundWorker(settings, identity, () => this.reporters);
    this.link = invitation && new ThreadLink(invitation, settings, this.worker, () => this.reporters);
    this.reporters = new Reporters(settings, identity, this.link ?? this.worker);
    this.stacks = new Stacks(settings.maxAttributeLength);
    this.tracer = new Tracer(settings, identity, this);
    if (settings.keepFailed || settings.keepSlowerThan !== undefined) this.tracer.rescue = rescuer(settings);
    const state = {
      catchUp: () => this.hub?.collect(),
      backends: () => this.reporters.counts(),
      openSegments: () => this.tracer.openSegments.size,
    };
    this.metrics = new AgentMetrics(settings, identity, state, (collect) => this.worker.metricsPort(collect));
    const { reporters, worker, metrics, watchExit, queued } = this;
    this.records = new Records(
      { settings, identity, reporters, oap: worker, metrics, watchExit, queued },
      role,
    );
    if (isMainThread) {
      const host = { reporters, queued: () => this.threadReported(), served: () => this.servedRequest() };
      this.hub = coreGuard.run(() => new ThreadHub(settings, identity, host));
    }
    coreGuard.run(serveOpenTelemetryApi);
    this.instrumenting = new Instrumenting(settings);
    running.tracer = this.tracer;

    // Now, before the application takes its own references to them.
    if (isMainThread && settings.shutdownTimeout > 0)
      coreGuard.run(() => watchBlockingCalls(this.blockingCalls, () => this.exit?.aboutToBlock()));

    if (isMainThread && settings.blockedLoopThreshold > 0) {
      this.blocks = new BlockSearch(this.tracer, {
        watch: (memory) => this.worker.watch(memory),
        releaseSignal: (signal) => this.exit?.letSignalThrough(signal) ?? false,
      });
    }

    this.awaitsServiceSign = role !== 'thread';
    if (role === 'service') this.becomeService();
    if (role === 'bystander') onFirstCustomMetric(() => this.becomeService());
    watchForServiceSigns(this.signs, () => {
      this.tracer.outsideCalls.noteService();
      this.becomeService();
    });
  }

  /** Takes what only code can give, at the start or later. */
  extend({ spanExporters = [], spanProcessors = [], ...sources }: Extensions): void {
    this.instrumenting.add(sources);
    if (spanExporters.length + spanProcessors.length === 0) return;
    const { SpanProcessors } = require('../otel/span-processors') as typeof import('../otel/span-processors');
    const processors = (this.processors ??= new SpanProcessors(this.identity, this.settings));
    processors.add(spanProcessors, spanExporters);
    this.spanStarted = (span, parent) => processors.started(span, parent);
  }

  firstSpanStarted(): void {
    const { settings, tracer } = this;
    // Not before: with nothing to deliver, signals and the exit are best left alone.
    inBackground(() => {
      this.watchExit();
      this.records.releaseLogs();
      this.blocks?.start();
      const checkEvery = Math.min(settings.maxSegmentAge / 4, 10_000);
      this.ageTimer = repeatEvery(() => tracer.cutOldSegments(), checkEvery);
      if (this.role === 'bystander') this.worker.announce();
    });
  }

  spanEnded(span: Span): void {
    if (isEntry(span.kind)) this.servedRequest();
    this.metrics.record(span);
    watchForRepeats(span);
    this.blocks?.spanEnded(span);
  }

  segmentFinished(segment: Segment): void {
    if (segment.spans.some(mayHaveStack)) this.reportWithStacks(segment);
    else this.report(segment);
    this.exit?.queued();
  }

  private reportWithStacks(segment: Segment): void {
    this.stacks.complete(segment.spans, () => this.report(segment));
  }

  private report(segment: Segment): void {
    this.processors?.finished(segment.spans);
    this.reporters.report(segment);
    this.link?.handOver();
  }

  spansEndedEarly(spans: Span[]): void {
    if (spans.some(mayHaveStack)) this.stacks.complete(spans, () => this.reporters.reportEarly(spans));
    else this.reporters.reportEarly(spans);
  }

  spansDropped(reason: DropReason, count: number): void {
    this.reporters.countDropped(reason, count);
    this.link?.handOver();
  }

  async flush(timeoutMs: number): Promise<boolean> {
    this.tracer.outsideCalls.releaseHeld();
    this.hub?.collect();
    const results = await this.stacks.before(timeoutMs, (msLeft) =>
      Promise.all([this.deliver(msLeft, this.records.beforeFlush(msLeft)), this.processors?.flush(msLeft)]),
    );
    return !results.includes(false);
  }

  async stop(timeoutMs: number): Promise<boolean> {
    running.tracer = undefined;
    coreGuard.run(() => this.hub?.stop());
    this.awaitsServiceSign = false;
    stopTimer(this.ageTimer);
    this.blocks?.stop();
    coreGuard.run(() => this.stopRemoteControl?.());
    this.signs.remove();
    this.instrumenting.stop();
    this.tracer.cutAllSegments();
    const lastMetrics = this.records.beforeFlush(timeoutMs);
    this.records.stop();
    const results = await this.stacks.before(timeoutMs, (msLeft) =>
      Promise.all([this.deliver(msLeft, lastMetrics), this.processors?.stop(msLeft)]),
    );
    this.stacks.stop();
    this.stopped = true;
    this.exit?.stop();
    this.blockingCalls.remove();
    await this.reporters.stop();
    // Last, so that a cluster worker's final report holds the final counts.
    await this.metrics.stop();
    return !results.includes(false);
  }

  /** Flushes once `before` is done, all within one time limit. */
  private deliver(timeoutMs: number, before: Promise<void> | undefined): Promise<boolean> {
    if (!before) return this.flushQueues(timeoutMs);
    const deadline = monotonicNow() + timeoutMs;
    return before.then(() => this.flushQueues(deadline - monotonicNow()));
  }

  private async flushQueues(timeoutMs: number): Promise<boolean> {
    const results = await Promise.all([this.reporters.flush(timeoutMs), this.link?.flush(timeoutMs)]);
    return !results.includes(false);
  }

  private readonly watchExit = (): void => {
    if (this.exit || this.stopped) return;
    inBackground(() => {
      this.exit = new ExitWatcher(this.settings.shutdownTimeout, {
        ending: (how) => {
          this.blocks?.stop();
          this.tracer.cutAllSegments();
          this.hub?.collect();
          this.records.ending(how);
          this.link?.release();
        },
        deliver: (timeoutMs) =>
          this.stacks.beforeSync(timeoutMs, (msLeft) => this.reporters.flushSync(msLeft)),
      });
    });
  };

  private readonly queued = (): void => {
    this.watchExit();
    this.link?.handOver();
    this.exit?.queued();
  };

  private threadReported(): void {
    this.records.releaseLogs();
    this.queued();
  }

  private servedRequest(): void {
    this.becomeService();
    this.exit?.servedRequest();
    this.link?.served();
  }

  private becomeService(): void {
    if (!this.awaitsServiceSign) return;
    this.awaitsServiceSign = false;
    inBackground(() => this.worker.announce());
    inBackground(() => this.metrics.serve());
    inBackground(() => this.records.serve());
    inBackground(
      () => (this.stopRemoteControl = startRemoteControl(this.tracer, this.worker, this.stacks.sourceMaps)),
    );
    inBackground(() => this.blocks?.start());
  }
}
