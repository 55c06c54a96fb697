import { DROP_REASONS, type BackendCounts, type DropReason } from '../agent/base/counts';
import { Guard } from '../agent/base/guard';
import { log } from '../agent/base/log';
import type { Settings } from '../agent/settings/table';
import { DeliveryCounters } from './delivery-counters';
import { Writer } from './protobuf/writer';
import {
  BACKEND_TITLES,
  batchBytes,
  QUEUES,
  queueLimit,
  SMALL_BATCH_BYTES,
  type Batch,
  type QueueName,
} from './queue-kinds';

export interface Encoder<Entry> {
  write(writer: Writer, entry: Entry): void;
  /** An entry that takes more is replaced with what `shrink` makes of it, if it can make anything. */
  readonly maxEntryBytes?: number;
  shrink?(entry: Entry, bytes: number): Shrunk<Entry> | undefined;
}

/** Smaller entries, each with its count of items. The items that are missing count as dropped. */
export type Shrunk<Entry> = (readonly [entry: Entry, items: number])[];

const NO_BUFFER = Buffer.alloc(0);
const MAX_SPARES = 2;

/** Encodes entries into a chunk, hands each full one to its exporter, and keeps the account. */
export class Queue<Entry> {
  readonly counters = new DeliveryCounters();
  /** Items that the exporter was given, ever. */
  handedOver = 0;
  /** The backend lacks the service, so entries are only counted. */
  unwanted = false;
  private handedOverBytes = 0;
  /** Items that a worker took with it when it ended. */
  private abandoned = 0;
  private finished = 0;
  private readonly dropped = Object.fromEntries(DROP_REASONS.map((reason) => [reason, 0])) as Record<
    DropReason,
    number
  >;
  private readonly writer = new Writer(NO_BUFFER);
  private readonly spares: ArrayBuffer[] = [];
  private readonly fullAt: number;
  /** With room for the entry that fills the chunk. */
  private readonly capacity: number;
  private readonly guard: Guard;
  private openItems = 0;

  constructor(
    readonly name: QueueName,
    private readonly encoder: Encoder<Entry>,
    private readonly settings: Settings,
    private readonly send: (batch: Batch) => void,
  ) {
    this.fullAt = batchBytes(name, settings);
    this.capacity = this.fullAt + (this.fullAt >> 4);
    this.guard = new Guard(`the ${BACKEND_TITLES[name]} reporter`);
  }

  /** Of the items handed over, those that the exporter still has. */
  get unsettled(): number {
    return this.handedOver - this.abandoned - this.counters.delivered - this.counters.rejected;
  }

  /** Items lost on this side, which leaves out those that the user's limits and hooks dropped. */
  get lost(): number {
    return this.dropped.queue_full + this.dropped.agent_fault + this.dropped.shutdown;
  }

  add(entry: Entry, items: number): void {
    const { writer } = this;
    const start = writer.position;
    let smaller: Shrunk<Entry> | undefined;
    try {
      if (writer.buffer === NO_BUFFER) writer.buffer = this.emptyChunk();
      this.encoder.write(writer, entry);
      const bytes = writer.position - start;
      if (bytes > (this.encoder.maxEntryBytes ?? Infinity)) smaller = this.encoder.shrink?.(entry, bytes);
    } catch (error) {
      writer.position = start;
      this.countDropped('agent_fault', items);
      this.guard.fault(error);
      return;
    }
    if (smaller) {
      writer.position = start;
      this.countDropped(
        'span_limit',
        smaller.reduce((left, [, count]) => left - count, items),
      );
      for (const [part, count] of smaller) this.add(part, count);
      return;
    }
    this.finished += items;
    // A backend may refuse an entry this large, and its neighbours should not go down with it.
    const goesAlone = writer.position - start > Math.min(this.fullAt, SMALL_BATCH_BYTES);
    if (goesAlone && start > 0) {
      this.handOver(start, this.openItems);
      writer.buffer.copyWithin(0, start, writer.position);
      writer.position -= start;
      this.openItems = 0;
    }
    this.openItems += items;
    if (goesAlone || writer.position >= this.fullAt) this.seal();
  }

  countDropped(reason: DropReason, items: number): void {
    this.finished += items;
    this.dropped[reason] += items;
  }

  seal(): void {
    const { writer } = this;
    if (this.openItems > 0) this.handOver(writer.position, this.openItems);
    this.emptyOpenChunk();
    if (writer.buffer.length !== this.capacity) writer.buffer = NO_BUFFER;
  }

  reuse(memory: ArrayBuffer): void {
    if (memory.byteLength === this.capacity && this.spares.length < MAX_SPARES) this.spares.push(memory);
  }

  /** Writes off what a worker still had when it ended. */
  abandonUnsettled(reason: DropReason): void {
    const { unsettled } = this;
    this.abandoned += unsettled;
    this.dropped[reason] += unsettled;
    this.handedOverBytes = this.counters.settledBytes;
  }

  abandonAll(): void {
    this.abandonUnsettled('shutdown');
    this.dropped.shutdown += this.openItems;
    this.emptyOpenChunk();
    this.writer.buffer = NO_BUFFER;
    this.spares.length = 0;
  }

  counts(): BackendCounts {
    // Each is read once, as the exporter may move on meanwhile.
    const { delivered, rejected, settledBytes } = this.counters;
    return {
      backend: QUEUES[this.name].backend,
      signal: QUEUES[this.name].signal,
      finished: this.finished,
      delivered,
      queued: this.openItems + this.handedOver - this.abandoned - delivered - rejected,
      queuedBytes: this.writer.position + this.handedOverBytes - settledBytes,
      dropped: { ...this.dropped, rejected: this.dropped.rejected + rejected },
    };
  }

  private emptyOpenChunk(): void {
    this.openItems = this.writer.position = 0;
  }

  private emptyChunk(): Buffer {
    const spare = this.spares.pop();
    return spare ? Buffer.from(spare) : Buffer.allocUnsafeSlow(this.capacity);
  }

  private handOver(bytes: number, items: number): void {
    const { bytes: limit, variable } = queueLimit(this.name, this.settings);
    if (this.handedOverBytes - this.counters.settledBytes + bytes > limit) {
      this.dropped.queue_full += items;
      log.warnRarely(
        `queue full ${this.name}`,
        `The queue for ${BACKEND_TITLES[this.name]} is full, so new ${QUEUES[this.name].item}s are dropped.` +
          (variable ? ` ${variable} is ${limit}.` : ''),
      );
      return;
    }
    try {
      this.send({ queue: this.name, memory: this.take(bytes), bytes, items });
      this.handedOver += items;
      this.handedOverBytes += bytes;
    } catch (error) {
      this.dropped.agent_fault += items;
      this.guard.fault(error);
    }
  }

  /** The chunk is lent to the exporter. One that would wait there part empty is copied, to hold no more than it counts. */
  private take(bytes: number): ArrayBuffer {
    const { buffer } = this.writer;
    const memory = buffer.buffer as ArrayBuffer;
    const wastesRoom = bytes < this.fullAt && this.unsettled > 0;
    if (wastesRoom || bytes < this.writer.position || buffer.length !== this.capacity)
      return memory.slice(0, bytes);
    this.writer.buffer = NO_BUFFER;
    return memory;
  }
}
