import { monotonicNow } from '../agent/base/clock';
import type { BackendCounts, DropReason } from '../agent/base/counts';
import { Guard } from '../agent/base/guard';
import { startTimer, stopTimer } from '../agent/base/timers';
import { reportsToOtlp, reportsToSkyWalking } from '../agent/settings/backends';
import type { Identity } from '../agent/settings/identity';
import type { Settings } from '../agent/settings/table';
import type { Segment } from '../agent/tracing/segment';
import type { Span } from '../agent/tracing/span';
import type { ExportWorker, OpenQueues, QueueEvent } from './export-messages';
import type { SpanList } from './otlp/encoder';
import { Queue, type Encoder } from './queue';
import type { Batch, QueueName } from './queue-kinds';
import { Queues } from './queues';

const guard = new Guard('the sender');

/** Encoding a few dozen segments in a row, with the encoder in the CPU's caches, costs half of one at a time. */
const SPANS_PER_ENCODING_RUN = 64;

const wasSentEarly = (span: Span): boolean => span.sentEarly;

function addUnsent(queue: Queue<SpanList>, { spans }: Segment): void {
  if (spans.some(wasSentEarly)) spans = spans.filter((span) => !span.sentEarly);
  if (spans.length > 0) queue.add({ spans }, spans.length);
}

/** The way into the queue of a signal other than traces. */
export interface RecordQueue<Entry> {
  /** False if the entry is known to go nowhere. */
  add(entry: Entry, items?: number): boolean;
  countDropped(reason: DropReason): void;
}

/** Takes finished segments to every backend. This thread only encodes; the worker does the rest. */
export class Reporters {
  private readonly queues = new Queues();
  private readonly encoders = new Map<QueueName, Encoder<unknown>>();
  private readonly skyWalking: Queue<Segment> | undefined;
  private readonly otlp: Queue<SpanList> | undefined;
  private readonly unencoded: Segment[] = [];
  private unencodedSpans = 0;
  private sendTimer: NodeJS.Timeout | undefined = undefined;
  private lastCalls = 0;
  private stopping: Promise<void> | undefined = undefined;

  constructor(
    private readonly settings: Settings,
    identity: Identity,
    private readonly worker: ExportWorker,
  ) {
    if (reportsToSkyWalking(settings)) {
      const { SegmentEncoder } = require('./skywalking/encoder') as typeof import('./skywalking/encoder');
      this.skyWalking = this.addQueue('skywalking', new SegmentEncoder(settings, identity));
    }
    if (reportsToOtlp(settings)) {
      const { SpanEncoder } = require('./otlp/encoder') as typeof import('./otlp/encoder');
      this.otlp = this.addQueue('otlp', new SpanEncoder(settings));
    }
  }

  /** Opens the queue of another signal, once. It shares the worker, `flush` and the time at the exit. */
  open<Entry>(name: QueueName, encoder: Encoder<Entry>): RecordQueue<Entry> {
    const queue = this.addQueue(name, encoder);
    return {
      countDropped: (reason) => queue.countDropped(reason, 1),
      add: (entry, items = 1) => this.offer(queue, entry, items),
    };
  }

  /** Takes entries that a worker thread has encoded. */
  addEncoded(name: QueueName, bytes: Uint8Array, items: number): void {
    this.offer(this.queueNamed(name), bytes, items);
  }

  countDroppedIn(name: QueueName, reason: DropReason, items: number): void {
    this.queueNamed(name).countDropped(reason, items);
  }

  /** In a worker thread: the batch is in the main thread's account now. */
  passedOn({ queue: name, memory, bytes, items }: Batch): void {
    const queue = this.queueNamed(name);
    queue.counters.settle(items, 0, bytes);
    queue.reuse(memory);
  }

  drops(): [QueueName, BackendCounts['dropped']][] {
    return this.queues.all.map((queue) => [queue.name, queue.counts().dropped]);
  }

  report(segment: Segment): void {
    const spans = segment.spans.length;
    if (this.stopping) return this.countDropped('shutdown', spans);
    this.unencoded.push(segment);
    this.sendSoon();
    if ((this.unencodedSpans += spans) >= SPANS_PER_ENCODING_RUN) this.encode();
  }

  /** For ended spans of open segments. They have waited already. */
  reportEarly(spans: readonly Span[]): void {
    if (!this.otlp || this.stopping) return;
    this.otlp.add({ spans }, spans.length);
    this.otlp.seal();
  }

  countDropped(reason: DropReason, spans: number): void {
    this.skyWalking?.countDropped(reason, spans);
    this.otlp?.countDropped(reason, spans);
  }

  /** Has what is finished sent now, without waiting for it. */
  handOver(): void {
    stopTimer(this.sendTimer);
    this.sendTimer = undefined;
    this.encode();
    if (!this.stopping) for (const queue of this.queues.all) queue.seal();
  }

  /** True once all that had ended is delivered; false if time runs out, or spans were lost since the last flush. */
  flush(timeoutMs: number): Promise<boolean> {
    this.handOver();
    return new Promise((resolve) => {
      const forMs = Math.min(Math.max(timeoutMs, 0) || 0, 2 ** 31 - 1);
      const flush = this.queues.watchFlush((delivered) => {
        stopTimer(timer);
        resolve(delivered);
      });
      const timer = startTimer(flush.giveUp, forMs).ref();
      flush.check();
      if (this.queues.hasUnsettled) guard.run(() => this.worker.post({ type: 'hurry', forMs }));
    });
  }

  /** For the end of the process: blocks until all is delivered, every address has failed, or the time is up. */
  flushSync(timeoutMs: number): void {
    const deadline = monotonicNow() + timeoutMs;
    this.handOver();
    guard.run(() => {
      if (!this.stopping && this.worker.isThread && this.queues.hasUnsettled) {
        const id = ++this.lastCalls;
        this.worker.post({ type: 'lastCall', id });
        for (const queue of this.queues.all) {
          const isOver = (): boolean => queue.unsettled === 0 || queue.counters.failedLastCall === id;
          queue.counters.blockUntil(isOver, () => deadline - monotonicNow());
        }
      }
      if (!this.stopping) this.worker.deliverNow(() => deadline - monotonicNow());
      this.worker.drain();
    });
    this.queues.warnOfUndelivered();
  }

  counts(): BackendCounts[] {
    this.encode();
    return this.queues.counts();
  }

  /** Ends the worker. What is still queued counts as dropped. */
  stop(): Promise<void> {
    return (this.stopping ??= this.endWorker());
  }

  openQueues(): OpenQueues {
    return this.queues.all.map(({ name, counters }) => [name, counters.memory]);
  }

  queueChanged(event: QueueEvent): void {
    const queue = this.queues.all.find(({ name }) => name === event.queue)!;
    if (event.type === 'unwanted') {
      queue.unwanted = true;
      startTimer(() => (queue.unwanted = false), event.forMs);
    } else if (event.spare) queue.reuse(event.spare);
    this.queues.checkFlushes();
  }

  workerLost(): void {
    for (const queue of this.queues.all) queue.abandonUnsettled('agent_fault');
    this.queues.checkFlushes();
  }

  private encode(): void {
    const segments = this.unencoded.splice(0);
    this.unencodedSpans = 0;
    const { otlp, skyWalking } = this;
    // OTLP first, as SkyWalking's encoder shortens the spans of a segment that is too large.
    if (otlp) for (const segment of segments) addUnsent(otlp, segment);
    if (skyWalking) for (const segment of segments) skyWalking.add(segment, segment.spans.length);
    for (const segment of segments) segment.release();
  }

  private async endWorker(): Promise<void> {
    this.encode();
    await this.worker.stop();
    this.queues.warnOfUndelivered();
    for (const queue of this.queues.all) queue.abandonAll();
    this.queues.checkFlushes();
  }

  private addQueue<Entry>(name: QueueName, encoder: Encoder<Entry>): Queue<Entry> {
    this.encoders.set(name, encoder);
    return this.queueNamed(name);
  }

  /** A worker thread may need a queue before this thread has an encoder for it. */
  private queueNamed<Entry>(name: QueueName): Queue<Entry> {
    const open = this.queues.all.find((queue) => queue.name === name);
    if (open) return open as Queue<Entry>;
    const own = (): Encoder<Entry> => this.encoders.get(name) as Encoder<Entry>;
    const encoder: Encoder<Entry> = {
      write: (writer, entry) =>
        entry instanceof Uint8Array ? writer.raw(entry) : own().write(writer, entry),
      maxEntryBytes: this.encoders.get(name)?.maxEntryBytes,
      shrink: (entry, bytes) => (entry instanceof Uint8Array ? undefined : own().shrink?.(entry, bytes)),
    };
    const queue = new Queue(name, encoder, this.settings, (batch) =>
      this.worker.post({ type: 'send', batch }),
    );
    this.queues.all.push(queue);
    if (this.worker.isStarted)
      this.worker.post({ type: 'open', queue: name, counters: queue.counters.memory });
    return queue;
  }

  private offer<Entry>(queue: Queue<Entry>, entry: Entry, items: number): boolean {
    if (this.stopping || queue.unwanted) {
      queue.countDropped(this.stopping ? 'shutdown' : 'rejected', items);
      return false;
    }
    queue.add(entry, items);
    this.sendSoon();
    return true;
  }

  private sendSoon(): void {
    this.sendTimer ??= startTimer(() => this.handOver(), this.settings.flushInterval);
  }
}
