/** What the main thread and the watchdog in the background thread know of each other, in shared memory. */

export const Slot = {
  /** Changes whenever the event loop shows that it is moving. */
  BEAT: 0,
  /** 1 while the loop is idle, and so does not beat. */
  RESTING: 1,
  /** 1 while the watchdog has no timer, and needs a message to go on. */
  PARKED: 2,
  /** 1 once no probe may start. */
  CLOSED: 3,
  /** 1 while the watchdog has an inspector session. */
  CONNECTED: 4,
  /** The beat that the probe is about. */
  ASKED_BEAT: 5,
  ANSWERS: 6,
  /** A signal that waits for the loop, and the same again once the main thread has stopped catching it. */
  WAITING_SIGNAL: 7,
  RELEASED_SIGNAL: 8,
  TEXT_LENGTH: 9,
} as const;

/** In milliseconds. Times are on `processNow`'s clock, and the totals count from when the beat was first missed. */
export const Figure = {
  BEAT_AT: 0,
  ASKED_AT: 1,
  WATCHED: 2,
  RAN: 3,
  SLEPT: 4,
  HELD: 5,
  BLOCK_START: 6,
} as const;

/** The key on `globalThis` of the function that a probe calls. */
export const PROBE_KEY = 'contrail-agent.blocked-loop';

const FIGURES_AT = 64;
const TEXT_AT = 128;
const MAX_TEXT_LENGTH = 8192;

const { bigint: hrtime } = process.hrtime;
/** The same in every thread. */
export const processNow = (): number => Number(hrtime()) / 1e6;

/** The time from one beat to the next, and from one probe to the next. */
export const periodOf = (thresholdMs: number): number => Math.max(Math.ceil(thresholdMs / 4), 2);

export class SharedState {
  readonly slots: Int32Array;
  readonly figures: Float64Array;
  private readonly characters: Uint16Array;

  constructor(readonly memory = new SharedArrayBuffer(TEXT_AT + 2 * MAX_TEXT_LENGTH)) {
    this.slots = new Int32Array(memory, 0, FIGURES_AT / 4);
    this.figures = new Float64Array(memory, FIGURES_AT, (TEXT_AT - FIGURES_AT) / 8);
    this.characters = new Uint16Array(memory, TEXT_AT);
  }

  get(slot: number): number {
    return Atomics.load(this.slots, slot);
  }

  set(slot: number, value: number): void {
    Atomics.store(this.slots, slot, value);
  }

  /** The trace's two ids and then the stack of the last probe, a line each. */
  get text(): string {
    return String.fromCharCode(...this.characters.subarray(0, this.get(Slot.TEXT_LENGTH)));
  }

  set text(text: string) {
    const length = Math.min(text.length, MAX_TEXT_LENGTH);
    for (let i = 0; i < length; i++) this.characters[i] = text.charCodeAt(i);
    this.set(Slot.TEXT_LENGTH, length);
  }
}
