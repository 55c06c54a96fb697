import { monotonicNow } from '../agent/base/clock';
import { messageOf } from '../agent/base/log';
import type { PreparedRequest } from '../network/prepared-request';
import { backOffMs, Pause } from './back-off';
import type { DeliveryCounters } from './delivery-counters';
import type { ExportEvents } from './export-events';
import { QUEUES, type Batch, type QueueName } from './queue-kinds';
import { Refusals } from './refusals';
import type { Failure, Outcome, Transport } from './transport';

const MAX_DOUBTFUL_TRIES = 4;
const HURRIED_BACK_OFF_MS = 250;
const MAX_RETRY_AFTER_MS = 300_000;
/** Preparing a long backlog would use up the time that there is to send it. */
const MAX_PREPARED_BATCHES = 32;

const bytesOf = ({ memory, bytes }: Batch): Buffer => Buffer.from(memory, 0, bytes);

/** Delivers one queue's batches in order, one request at a time, through outages. */
export class Exporter {
  private readonly batches: Batch[] = [];
  private readonly pause = new Pause();
  private readonly refusals = new Refusals();
  private running = false;
  private stopped = false;
  private failures = 0;
  private doubts = 0;
  /** So many batches go one by one, to find which of them a backend refused. */
  private suspects = 0;
  private hurriedUntil = 0;
  private obeysRetryAfter = false;
  private pendingLastCall: { readonly id: number; triesLeft: number } | undefined = undefined;

  constructor(
    private readonly name: QueueName,
    private readonly transport: Transport,
    private readonly counters: DeliveryCounters,
    private readonly events: ExportEvents,
    private readonly requestBytes: number,
  ) {}

  add(batch: Batch): void {
    this.batches.push(batch);
    if (this.refusals.isResting) this.discard(Infinity);
    else if (!this.running) void this.run();
  }

  hurry(forMs: number): void {
    this.hurriedUntil = Math.max(this.hurriedUntil, monotonicNow() + forMs);
    if (!this.obeysRetryAfter) this.pause.cutShort();
  }

  lastCall(id: number): void {
    if (!this.running) return;
    this.pendingLastCall = { id, triesLeft: this.transport.addressCount };
    this.pause.cutShort();
  }

  /** The oldest batches, for delivery at exit: for each, the requests to try in turn. */
  prepare(): PreparedRequest[][] {
    return this.batches.slice(0, MAX_PREPARED_BATCHES).map((batch) => this.transport.prepare(bytesOf(batch)));
  }

  /** So many of those have been delivered. */
  acknowledge(count: number): void {
    if (count > 0) this.settle(this.batches.slice(0, count), '', 0, undefined);
  }

  stop(): void {
    this.stopped = true;
    this.batches.length = 0;
    this.pause.cutShort();
    this.transport.close();
  }

  private async run(): Promise<void> {
    this.running = true;
    while (this.batches.length > 0) {
      const group = this.nextGroup();
      const outcome = await this.attempt(group);
      if (this.stopped) return;
      // Delivery at exit was quicker, and the process did not end after all.
      if (this.batches[0] !== group[0]) continue;
      if (outcome.verdict === 'accepted') {
        this.refusals.clear();
        if (this.failures > 0) this.events.recovery(this.name, outcome.address);
        this.settle(group, outcome.address, outcome.rejected ?? 0, outcome.remark);
      } else if (outcome.unimplemented && QUEUES[this.name].signal !== 'traces') {
        const forMs = this.refusals.add();
        if (this.refusals.isFirst) this.events.unwanted(this.name, outcome.address, outcome.cause);
        else this.events.emit({ type: 'unwanted', queue: this.name, forMs });
        this.discard(this.refusals.isFirst ? group.length : Infinity);
      } else if (!this.isHopeless(outcome)) {
        this.events.outage(this.name, outcome.address, outcome.cause);
        await this.backOff(outcome);
      } else if (group.length > 1) {
        this.suspects = group.length;
        this.doubts = 0;
      } else {
        this.settle(group, outcome.address, Infinity, outcome.cause);
      }
    }
    this.running = false;
    this.pendingLastCall = undefined;
  }

  private discard(count: number): void {
    for (const { items, bytes } of this.batches.splice(0, count)) this.counters.settle(0, items, bytes);
    this.events.emit({ type: 'settled', queue: this.name });
  }

  /** Small batches that piled up share a request, or a slow backend would never catch up. */
  private nextGroup(): Batch[] {
    let count = 1;
    let bytes = this.batches[0]!.bytes;
    while (this.suspects === 0 && count < this.batches.length) {
      bytes += this.batches[count]!.bytes;
      if (bytes > this.requestBytes) break;
      count++;
    }
    return this.batches.slice(0, count);
  }

  private async attempt(group: Batch[]): Promise<Outcome> {
    try {
      return await this.transport.send(
        group.length > 1 ? Buffer.concat(group.map(bytesOf)) : bytesOf(group[0]!),
      );
    } catch (error) {
      return { verdict: 'doubtful', address: 'its address', cause: messageOf(error) };
    }
  }

  private isHopeless({ verdict }: Failure): boolean {
    return verdict === 'refused' || (verdict === 'doubtful' && ++this.doubts >= MAX_DOUBTFUL_TRIES);
  }

  private async backOff({ retryAfterMs = 0 }: Failure): Promise<void> {
    let ms = backOffMs(++this.failures, this.transport.addressCount);
    if (this.pendingLastCall) {
      if (--this.pendingLastCall.triesLeft > 0) return;
      this.counters.failLastCall(this.pendingLastCall.id);
      this.pendingLastCall = undefined;
    }
    if (monotonicNow() < this.hurriedUntil) ms = Math.min(ms, HURRIED_BACK_OFF_MS);
    this.obeysRetryAfter = retryAfterMs > 0;
    await this.pause.wait(Math.max(ms, Math.min(retryAfterMs, MAX_RETRY_AFTER_MS)));
  }

  private settle(group: Batch[], address: string, rejectedAtMost: number, remark: string | undefined): void {
    const items = group.reduce((sum, batch) => sum + batch.items, 0);
    const bytes = group.reduce((sum, batch) => sum + batch.bytes, 0);
    const rejected = Math.min(rejectedAtMost, items);
    this.batches.splice(0, group.length);
    this.failures = this.doubts = 0;
    if (this.suspects > 0) this.suspects--;
    // Before the counters, whose change may let the process end.
    if (rejected > 0 || remark)
      this.events.rejection(this.name, address, rejected, remark || 'no reason given');
    this.counters.settle(items - rejected, rejected, bytes);
    const spare = group.find(({ memory }) => memory.byteLength >= this.requestBytes)?.memory;
    this.events.emit({ type: 'settled', queue: this.name, spare });
  }
}
