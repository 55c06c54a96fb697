import {
  BroadcastChannel,
  getEnvironmentData,
  receiveMessageOnPort,
  type MessagePort,
} from 'node:worker_threads';
import { monotonicNow } from '../../agent/base/clock';
import { cuts, DROP_REASONS, faults } from '../../agent/base/counts';
import { log } from '../../agent/base/log';
import { detached, repeatEvery, stopTimer } from '../../agent/base/timers';
import type { Settings } from '../../agent/settings/table';
import { forwardFindings } from '../../agent/tracing/findings';
import { forwardObservations } from '../../metrics/duration-histogram';
import type { Reporters } from '../../reporters';
import type { ExportRequest, ExportWorker } from '../../reporters/export-messages';
import type { Batch } from '../../reporters/queue-kinds';
import {
  BELL,
  dropSlot,
  fingerprintOf,
  FIRST_CUT,
  HUB,
  LIMITS,
  NOTE,
  QUEUE_NAMES,
  SLOTS,
  STOPPED,
  type Invitation,
  type Note,
} from './protocol';
import { Ring } from './ring';

const FIRST_RING_BYTES = 64 * 1024;
const MAX_RING_BYTES = 256 * 1024 * 1024;
const ANSWER_POLL_MS = 5;

/** The main thread's, if its agent runs with the same settings. */
export function invitationFor(settings: Settings): Invitation | undefined {
  const invitation = getEnvironmentData(HUB) as Invitation | undefined;
  const isOpen = invitation && Atomics.load(invitation.shared, STOPPED) === 0;
  return isOpen && invitation.settings === fingerprintOf(settings) ? invitation : undefined;
}

/**
 * In a worker thread: stands in for the background worker, and gives everything to the main thread at once, since this
 * thread may be parked or terminated next. If the main thread's agent stops, `own` takes over.
 */
export class ThreadLink implements ExportWorker {
  private readonly shared: Int32Array;
  private readonly maxRingBytes: number;
  private channel: BroadcastChannel | undefined = undefined;
  private ring: Ring | undefined = undefined;
  /** For each shared slot, this thread's count as it was last added. */
  private readonly told = new Float64Array(SLOTS);
  private readonly toldFaults = new Map<string, number>();
  private hasServed = false;
  private lastFlush = 0;

  constructor(
    { shared }: Invitation,
    settings: Settings,
    private readonly own: ExportWorker,
    private readonly reporters: () => Reporters,
  ) {
    this.shared = shared;
    // The smaller rings before it hold as much again.
    this.maxRingBytes = Math.min(Math.max(settings.maxQueueBytes / 2, FIRST_RING_BYTES), MAX_RING_BYTES);
    forwardObservations((observation) => this.note({ type: 'observation', observation }));
    forwardFindings((kind, route) => this.note({ type: 'finding', kind, route }));
  }

  get isStarted(): boolean {
    return this.own.isStarted;
  }

  get isThread(): boolean {
    return this.own.isThread;
  }

  post(request: ExportRequest): void {
    if (request.type !== 'send' || !this.pass(request.batch)) this.own.post(request);
  }

  /** Gives the main thread what is finished, and what has been counted. */
  handOver(): void {
    if (!this.isOpen) return;
    const reporters = this.reporters();
    reporters.handOver();
    for (const [queue, dropped] of reporters.drops())
      for (const reason of DROP_REASONS)
        if (dropped[reason] > 0) this.tell(dropSlot(queue, reason), dropped[reason]);
    // The main thread holds the series to its own limit.
    LIMITS.forEach((limit, i) => limit !== 'metric_series' && this.tell(FIRST_CUT + i, cuts[limit]));
    for (const [part, total] of faults) {
      const count = total - (this.toldFaults.get(part) ?? 0);
      if (count > 0 && this.note({ type: 'faults', part, count })) this.toldFaults.set(part, total);
    }
  }

  served(): void {
    this.hasServed ||= this.note({ type: 'served' });
  }

  /** Has the main thread flush, and gives its result. */
  flush(timeoutMs: number): Promise<boolean> {
    this.handOver();
    if (!this.channel || !this.isOpen) return Promise.resolve(true);
    const id = ++this.lastFlush;
    if (!this.note({ type: 'flush', id, timeoutMs })) return Promise.resolve(false);
    const ring = this.ring!;
    const deadline = monotonicNow() + timeoutMs;
    return new Promise((resolve) => {
      const timer = repeatEvery(() => {
        const answer = ring.answerTo(id);
        if (answer === undefined && monotonicNow() < deadline) return;
        stopTimer(timer);
        resolve(answer === true);
      }, ANSWER_POLL_MS).ref();
    });
  }

  /** Lets the main thread free the ring. A later record opens another. */
  release(): void {
    this.ring?.close();
  }

  deliverNow(msLeft: () => number): void {
    this.own.deliverNow(msLeft);
  }

  drain(): void {
    this.own.drain();
  }

  stop(): Promise<void> {
    forwardObservations(undefined);
    forwardFindings(undefined);
    this.release();
    this.channel?.close();
    this.channel = undefined;
    return this.own.stop();
  }

  private get isOpen(): boolean {
    return Atomics.load(this.shared, STOPPED) === 0;
  }

  private pass(batch: Batch): boolean {
    const { queue, memory, bytes, items } = batch;
    const isWritten = this.write(QUEUE_NAMES.indexOf(queue), items, new Uint8Array(memory, 0, bytes));
    if (!isWritten) {
      if (!this.isOpen) return false;
      this.count(dropSlot(queue, 'queue_full'), items);
      log.warnRarely(
        'ring full',
        'A worker thread reports more than the main thread takes in, so new data is dropped. ' +
          'Up to SW_AGENT_MAX_QUEUE_BYTES can wait.',
      );
    }
    this.reporters().passedOn(batch);
    return true;
  }

  private note(note: Note): boolean {
    return this.write(NOTE, 0, Buffer.from(JSON.stringify(note)));
  }

  private write(kind: number, items: number, body: Uint8Array): boolean {
    if (!this.isOpen) return false;
    if (!this.ring?.write(kind, items, body)) {
      const outgrown = this.ring && !this.ring.isClosed ? this.ring.room : 0;
      const room = Math.floor(
        Math.min(Math.max(FIRST_RING_BYTES, 2 * outgrown, 2 * body.length), this.maxRingBytes),
      );
      if (room <= outgrown || room < body.length) return false;
      this.release();
      this.ring = Ring.withRoomFor(room);
      this.ring.write(kind, items, body);
      this.announce(this.ring);
    }
    this.wakeHub();
    return true;
  }

  private announce(ring: Ring): void {
    const channel = (this.channel ??= detached(() => new BroadcastChannel(HUB)));
    channel.unref();
    channel.postMessage(ring.memory);
    // The other threads' rings come here too, and a parked thread's event loop would never let go of them.
    while (receiveMessageOnPort(channel as unknown as MessagePort));
  }

  private tell(slot: number, total: number): void {
    const more = total - this.told[slot]!;
    this.told[slot] = total;
    if (more > 0) this.count(slot, more);
  }

  private count(slot: number, more: number): void {
    Atomics.add(this.shared, slot, more);
    this.wakeHub();
  }

  private wakeHub(): void {
    Atomics.add(this.shared, BELL, 1);
    Atomics.notify(this.shared, BELL);
  }
}
