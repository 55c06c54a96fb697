/**
 * Records in shared memory, from one writing thread to one reading thread. It takes no lock, so a writer may be
 * terminated at any point, and what it had written can still be read.
 */
const WRITE = 0;
const READ = 1;
const ANSWERS = 2;
const ANSWER_SLOTS = 30;
const HEADER_BYTES = (ANSWERS + ANSWER_SLOTS) * Int32Array.BYTES_PER_ELEMENT;
/** A bit of the write position: nothing more will be written. */
const CLOSED = 1 << 30;

/** The length of a record's body, its kind, and the number of items in it. */
const PREFIX_BYTES = 12;
const prefix = new Uint32Array(3);
const prefixBytes = new Uint8Array(prefix.buffer);

export class Ring {
  private readonly header: Int32Array;
  private readonly bytes: Uint8Array;

  constructor(readonly memory: SharedArrayBuffer) {
    this.header = new Int32Array(memory, 0, ANSWERS + ANSWER_SLOTS);
    this.bytes = new Uint8Array(memory, HEADER_BYTES);
  }

  /** An empty ring that takes a body of this size. */
  static withRoomFor(bytes: number): Ring {
    return new Ring(new SharedArrayBuffer(HEADER_BYTES + PREFIX_BYTES + bytes + 1));
  }

  get room(): number {
    return this.bytes.length - PREFIX_BYTES - 1;
  }

  get isClosed(): boolean {
    return (Atomics.load(this.header, WRITE) & CLOSED) !== 0;
  }

  /** False if the ring is full or closed. */
  write(kind: number, items: number, body: Uint8Array): boolean {
    const { length } = this.bytes;
    const start = Atomics.load(this.header, WRITE);
    const used = (start - Atomics.load(this.header, READ) + length) % length;
    if (start & CLOSED || used + body.length > this.room) return false;
    prefix.set([body.length, kind, items]);
    const end = this.copyIn(body, this.copyIn(prefixBytes, start));
    return Atomics.compareExchange(this.header, WRITE, start, end) === start;
  }

  /** Passes on the records that wait, and tells whether there were any. */
  read(take: (kind: number, items: number, body: Buffer) => void): boolean {
    const end = Atomics.load(this.header, WRITE) & ~CLOSED;
    const start = Atomics.load(this.header, READ);
    for (let at = start; at !== end;) {
      at = this.copyOut(prefixBytes, at);
      const [length = 0, kind = 0, items = 0] = prefix;
      const body = Buffer.allocUnsafe(length);
      at = Atomics.store(this.header, READ, this.copyOut(body, at));
      take(kind, items, body);
    }
    return start !== end;
  }

  /** Either side may. A write that is under way then fails. */
  close(): void {
    Atomics.or(this.header, WRITE, CLOSED);
  }

  /** The reader's yes or no to the writer's question of this number. */
  answer(question: number, yes: boolean): void {
    Atomics.store(this.header, ANSWERS + (question % ANSWER_SLOTS), yes ? question : -question);
  }

  /** An answer to a later question stands for one that it has overwritten. */
  answerTo(question: number): boolean | undefined {
    const answer = Atomics.load(this.header, ANSWERS + (question % ANSWER_SLOTS));
    return Math.abs(answer) >= question ? answer > 0 : undefined;
  }

  private copyIn(source: Uint8Array, at: number): number {
    const { bytes } = this;
    const first = Math.min(source.length, bytes.length - at);
    bytes.set(source.subarray(0, first), at);
    if (first < source.length) bytes.set(source.subarray(first));
    return (at + source.length) % bytes.length;
  }

  private copyOut(target: Uint8Array, at: number): number {
    const { bytes } = this;
    const first = Math.min(target.length, bytes.length - at);
    target.set(bytes.subarray(at, at + first));
    if (first < target.length) target.set(bytes.subarray(0, target.length - first), first);
    return (at + target.length) % bytes.length;
  }
}
