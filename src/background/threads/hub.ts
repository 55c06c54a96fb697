import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import {
  BroadcastChannel,
  receiveMessageOnPort,
  setEnvironmentData,
  type MessagePort,
} from 'node:worker_threads';
import { monotonicNow } from '../../agent/base/clock';
import { cuts, DROP_REASONS, faults } from '../../agent/base/counts';
import { Guard } from '../../agent/base/guard';
import { detached, repeatEvery, startTimer, stopTimer } from '../../agent/base/timers';
import type { Identity } from '../../agent/settings/identity';
import type { Settings } from '../../agent/settings/table';
import { addFinding } from '../../agent/tracing/findings';
import { allowListeners } from '../../lifecycle/exit';
import { replayObservation } from '../../metrics/duration-histogram';
import type { Reporters } from '../../reporters';
import { isStartingOwnThread } from '../start-thread';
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

const guard = new Guard('worker threads');

/** Busy threads wake this one no more often. */
const PAUSE_MS = 20;
const SWEEP_MS = 5000;
/** A terminated thread cannot say so. Its ring is closed when it has been idle, and a living thread makes another. */
const IDLE_MS = 600_000;
/** With more rings than this, threads come and go, and one sweep counts as idle. */
const MANY_RINGS = 128;

const { waitAsync } = Atomics as unknown as {
  waitAsync: (slots: Int32Array, slot: number, value: number) => { value: Promise<string> | string };
};

export interface HubHost {
  readonly reporters: Reporters;
  /** Something from a thread is in a queue now. */
  queued(): void;
  /** A thread has served a request. */
  served(): void;
}

/** In the main thread: takes what worker threads have encoded into the process's own queues and metrics. */
export class ThreadHub {
  private readonly shared = new Int32Array(new SharedArrayBuffer(SLOTS * Int32Array.BYTES_PER_ELEMENT));
  private readonly channel = detached(() => new BroadcastChannel(HUB));
  /** With the time of the last record. */
  private readonly rings = new Map<Ring, number>();
  private sweeper: NodeJS.Timeout | undefined = undefined;
  private watchesExit = false;
  private stopped = false;

  constructor(
    settings: Settings,
    identity: Identity,
    private readonly host: HubHost,
  ) {
    this.channel.onmessage = (event) => guard.run(() => this.admit((event as { data: unknown }).data));
    this.channel.unref();
    const invitation: Invitation = { settings: fingerprintOf(settings), identity, shared: this.shared };
    setEnvironmentData(HUB, invitation);
    subscribe('worker_threads', this.onThread);
  }

  /** Takes in all that waits, without a turn of the event loop. */
  readonly collect = (): void =>
    guard.run(() => {
      if (this.stopped) return;
      this.admitWaiting();
      this.collectCounts();
      let hasNews = false;
      for (const ring of this.rings.keys()) {
        const { isClosed } = ring;
        if (ring.read((kind, items, body) => this.take(ring, kind, items, body))) {
          this.rings.set(ring, monotonicNow());
          hasNews = true;
        }
        if (isClosed) this.rings.delete(ring);
      }
      if (hasNews) this.host.queued();
    });

  /** Threads that go on send for themselves from now on. */
  stop(): void {
    Atomics.store(this.shared, STOPPED, 1);
    this.admitWaiting();
    for (const ring of this.rings.keys()) ring.close();
    this.collect();
    this.stopped = true;
    Atomics.notify(this.shared, BELL);
    stopTimer(this.sweeper);
    this.channel.close();
    unsubscribe('worker_threads', this.onThread);
    if (!this.watchesExit) return;
    process.removeListener('exit', this.collect);
    allowListeners(-1);
  }

  /** The process may end before this thread has heard of a single span. */
  private readonly onThread = (): void =>
    guard.run(() => {
      if (this.watchesExit || isStartingOwnThread()) return;
      this.watchesExit = true;
      allowListeners(1);
      process.prependListener('exit', this.collect);
    });

  private admitWaiting(): void {
    for (let next; (next = receiveMessageOnPort(this.channel as unknown as MessagePort));)
      this.admit(next.message);
  }

  private admit(memory: unknown): void {
    this.rings.set(new Ring(memory as SharedArrayBuffer), monotonicNow());
    if (this.sweeper) return;
    this.sweeper = repeatEvery(() => this.sweep(), SWEEP_MS);
    startTimer(this.listen, 0);
  }

  private readonly listen = (): void => {
    if (this.stopped) return;
    const rung = Atomics.load(this.shared, BELL);
    this.collect();
    const { value } = waitAsync(this.shared, BELL, rung);
    void Promise.resolve(value).then(() => startTimer(this.listen, PAUSE_MS));
  };

  private sweep(): void {
    this.collect();
    const idleSince = monotonicNow() - (this.rings.size > MANY_RINGS ? SWEEP_MS : IDLE_MS);
    for (const [ring, lastUsed] of this.rings) if (lastUsed < idleSince) ring.close();
  }

  private collectCounts(): void {
    const { shared } = this;
    LIMITS.forEach((limit, i) => (cuts[limit] += Atomics.exchange(shared, FIRST_CUT + i, 0)));
    for (const queue of QUEUE_NAMES) {
      for (const reason of DROP_REASONS) {
        const items = Atomics.exchange(shared, dropSlot(queue, reason), 0);
        if (items > 0) this.host.reporters.countDroppedIn(queue, reason, items);
      }
    }
  }

  private take(ring: Ring, kind: number, items: number, body: Buffer): void {
    const { reporters } = this.host;
    if (kind !== NOTE) return reporters.addEncoded(QUEUE_NAMES[kind]!, body, items);
    const note = JSON.parse(body.toString()) as Note;
    if (note.type === 'observation') replayObservation(note.observation);
    else if (note.type === 'faults') faults.set(note.part, (faults.get(note.part) ?? 0) + note.count);
    else if (note.type === 'finding') addFinding(note.kind, note.route);
    else if (note.type === 'served') this.host.served();
    else {
      this.collectCounts();
      void reporters.flush(note.timeoutMs).then((delivered) => ring.answer(note.id, delivered));
    }
  }
}
