import { resolve as resolvePath } from 'node:path';
import { monotonicNow } from '../agent/clock';
import type { BackendCounts, DropReason } from '../agent/counts';
import type { Identity } from '../agent/identity';
import type { Segment } from '../agent/segment';
import { reportsToOtlp, reportsToSkyWalking } from '../agent/settings/backends';
import { readableFile } from '../agent/settings/parsers';
import { SETTINGS, type Settings } from '../agent/settings/table';
import { startTimer, stopTimer } from '../agent/timers';
import type { Family } from '../metrics/family';
import type { Port } from '../metrics/port';
import type { Answer, LaneName, LaneNotice, SenderSetup } from './messages';
import { Queue, type Encoder } from './queue';
import { Queues } from './queues';
import { senderGuard as guard, SenderHandle } from './sender-handle';

/** Encoding a few dozen segments in a row, with the encoder in the CPU's caches, costs half of one at a time. */
const SPANS_PER_ENCODING_RUN = 64;

function encodersFor(settings: Settings, identity: Identity): [LaneName, Encoder<Segment>][] {
  const encoders: [LaneName, Encoder<Segment>][] = [];
  if (reportsToSkyWalking(settings)) {
    const { SegmentEncoder } = require('./skywalking/encoder') as typeof import('./skywalking/encoder');
    encoders.push(['skywalking', new SegmentEncoder(settings, identity)]);
  }
  if (reportsToOtlp(settings)) {
    const { SpanEncoder } = require('./otlp/encoder') as typeof import('./otlp/encoder');
    encoders.push(['otlp', new SpanEncoder(settings)]);
  }
  return encoders;
}

/** The settings without hooks, which cannot cross to a thread, and with paths that survive `process.chdir`. */
function portable(settings: Settings): Settings {
  const entries = Object.entries(SETTINGS).map(([key, { parser }]) => {
    const value = settings[key as keyof Settings];
    if (typeof value === 'function') return [key, undefined];
    return [key, parser === readableFile && typeof value === 'string' ? resolvePath(value) : value];
  });
  return Object.fromEntries(entries) as Settings;
}

/** The way into the queue of a signal other than traces. */
export interface Inlet<Entry> {
  /** False if the entry is known to go nowhere. */
  add(entry: Entry, items?: number): boolean;
  countDropped(reason: DropReason): void;
}

/** Takes finished segments to every backend. This thread only encodes; the sender does the rest. */
export class Reporters {
  private readonly queues = new Queues();
  private readonly spanQueues: Queue<Segment>[];
  private readonly settings: Settings;
  private readonly sender = new SenderHandle({
    setup: () => this.setup(),
    laneChanged: (notice) => this.laneChanged(notice),
    senderLost: () => this.senderLost(),
  });
  private readonly unencoded: Segment[] = [];
  private unencodedSpans = 0;
  private sendTimer: NodeJS.Timeout | undefined = undefined;
  private lastCalls = 0;
  private stopping: Promise<void> | undefined = undefined;

  constructor(
    settings: Settings,
    private readonly identity: Identity,
  ) {
    this.settings = portable(settings);
    this.spanQueues = encodersFor(settings, identity).map(([lane, encoder]) => this.addQueue(lane, encoder));
  }

  /** Opens the queue of another signal, once. It shares the sender, `flush` and the time at the exit. */
  open<Entry>(lane: LaneName, encoder: Encoder<Entry>): Inlet<Entry> {
    const queue = this.addQueue(lane, encoder);
    this.sender.link?.post({ type: 'open', lane, ledger: queue.ledger.memory });
    return {
      countDropped: (reason) => queue.countDropped(reason, 1),
      add: (entry, items = 1) => {
        if (this.stopping || queue.unwanted) {
          queue.countDropped(this.stopping ? 'shutdown' : 'rejected', items);
          return false;
        }
        queue.add(entry, items);
        this.sendSoon();
        return true;
      },
    };
  }

  report(segment: Segment): void {
    const spans = segment.spans.length;
    if (this.stopping) return this.countDropped('shutdown', spans);
    this.unencoded.push(segment);
    this.sendSoon();
    if ((this.unencodedSpans += spans) >= SPANS_PER_ENCODING_RUN) this.encode();
  }

  countDropped(reason: DropReason, spans: number): void {
    for (const queue of this.spanQueues) queue.countDropped(reason, spans);
  }

  /** Makes this instance known to SkyWalking, and keeps it so while it is idle. */
  announce(): void {
    if (reportsToSkyWalking(this.settings)) this.sender.announce();
  }

  /** Calls `Service/method` on the OAP once: with one message, or a list as a client stream. It never rejects. */
  call(method: string, request: Uint8Array | Uint8Array[]): Promise<Answer> {
    return this.sender.ask((id) => ({ type: 'call', id, method, request }));
  }

  metricsPort(collect: () => Promise<Family[]>): Port {
    return this.sender.metricsPort(collect);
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
      if (this.queues.hasUnsettled) guard.run(() => this.sender.post({ type: 'hurry', forMs }));
    });
  }

  /** For the end of the process: blocks until all is delivered, every address has failed, or the time is up. */
  flushSync(timeoutMs: number): void {
    const deadline = monotonicNow() + timeoutMs;
    this.handOver();
    guard.run(() => {
      if (!this.stopping && this.sender.link?.isThread && this.queues.hasUnsettled) {
        const id = ++this.lastCalls;
        this.sender.post({ type: 'lastCall', id });
        for (const queue of this.queues.all) {
          const isOver = (): boolean => queue.unsettled === 0 || queue.ledger.failedLastCall === id;
          queue.ledger.blockUntil(isOver, () => deadline - monotonicNow());
        }
      }
      if (!this.stopping) this.sender.link?.deliverNow?.(() => deadline - monotonicNow());
      this.sender.link?.drain();
    });
    this.queues.warnOfUndelivered();
  }

  counts(): BackendCounts[] {
    this.encode();
    return this.queues.counts();
  }

  /** Ends the sender. What is still queued counts as dropped. */
  stop(): Promise<void> {
    return (this.stopping ??= this.endSender());
  }

  private encode(): void {
    const segments = this.unencoded.splice(0);
    this.unencodedSpans = 0;
    for (const queue of this.spanQueues)
      for (const segment of segments) queue.add(segment, segment.spans.length);
    for (const segment of segments) segment.release();
  }

  private async endSender(): Promise<void> {
    this.encode();
    await this.sender.stop();
    this.queues.warnOfUndelivered();
    for (const queue of this.queues.all) queue.abandonAll();
    this.queues.checkFlushes();
  }

  private addQueue<Entry>(lane: LaneName, encoder: Encoder<Entry>): Queue<Entry> {
    const queue = new Queue(lane, encoder, this.settings, (batch) =>
      this.sender.post({ type: 'send', batch }),
    );
    this.queues.all.push(queue);
    return queue;
  }

  private sendSoon(): void {
    this.sendTimer ??= startTimer(() => this.handOver(), this.settings.flushInterval);
  }

  private setup(): SenderSetup {
    const ledgers = this.queues.all.map(({ lane, ledger }) => [lane, ledger.memory] as const);
    return { settings: this.settings, identity: this.identity, ledgers };
  }

  private laneChanged(notice: LaneNotice): void {
    const queue = this.queues.all.find(({ lane }) => lane === notice.lane)!;
    if (notice.type === 'unwanted') queue.unwanted = true;
    else if (notice.spare) queue.reuse(notice.spare);
    this.queues.checkFlushes();
  }

  private senderLost(): void {
    for (const queue of this.queues.all) queue.abandonUnsettled('agent_fault');
    this.queues.checkFlushes();
  }
}
