const DELIVERED = 0;
const REJECTED = 1;
const SETTLED_BYTES = 2;
const FAILED_LAST_CALL = 3;
const VERSION = 4;
const SLOTS = 5;

/** What became of one queue's batches. In shared memory, so that a blocked main thread can follow it. */
export class DeliveryCounters {
  private readonly slots: BigInt64Array;

  constructor(readonly memory = new SharedArrayBuffer(SLOTS * BigInt64Array.BYTES_PER_ELEMENT)) {
    this.slots = new BigInt64Array(memory);
  }

  get delivered(): number {
    return this.read(DELIVERED);
  }

  get rejected(): number {
    return this.read(REJECTED);
  }

  get settledBytes(): number {
    return this.read(SETTLED_BYTES);
  }

  get failedLastCall(): number {
    return this.read(FAILED_LAST_CALL);
  }

  settle(delivered: number, rejected: number, bytes: number): void {
    Atomics.add(this.slots, SETTLED_BYTES, BigInt(bytes));
    Atomics.add(this.slots, REJECTED, BigInt(rejected));
    Atomics.add(this.slots, DELIVERED, BigInt(delivered));
    this.publish();
  }

  failLastCall(id: number): void {
    Atomics.store(this.slots, FAILED_LAST_CALL, BigInt(id));
    this.publish();
  }

  /** Blocks the thread until `isOver()`, which is asked after each change, or until no time is left. */
  blockUntil(isOver: () => boolean, msLeft: () => number): void {
    for (;;) {
      const seen = Atomics.load(this.slots, VERSION);
      if (isOver() || msLeft() <= 0) return;
      Atomics.wait(this.slots, VERSION, seen, msLeft());
    }
  }

  private read(slot: number): number {
    return Number(Atomics.load(this.slots, slot));
  }

  private publish(): void {
    Atomics.add(this.slots, VERSION, 1n);
    Atomics.notify(this.slots, VERSION);
  }
}
