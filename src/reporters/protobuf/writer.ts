export const Wire = { VARINT: 0, FIXED64: 1, BYTES: 2, FIXED32: 5 } as const;

const TWO_TO_28 = 2 ** 28;
const TWO_TO_32 = 2 ** 32;
/** Past this length Node's own encoder is faster than a loop. */
const SHORT_TEXT = 64;
/** Enough for a field's key and any number or length. */
const FIELD_ROOM = 12;

const hexDigit = (code: number): number => (code & 15) + (code >> 6) * 9;

/** Writes protobuf fields straight into a buffer, which grows when it must. Field numbers are at most 15. */
export class Writer {
  position = 0;

  constructor(public buffer: Buffer) {}

  /** Starts a nested message. Pass the result to `end`. */
  begin(field: number): number {
    this.key(field, Wire.BYTES);
    return (this.position += 2);
  }

  /** A length takes two bytes even where one would do, which protobuf allows, so that the content stays put. */
  end(start: number): void {
    const length = this.position - start;
    if (length >= 0x4000) return this.endLong(start, length);
    this.buffer[start - 2] = length | 0x80;
    this.buffer[start - 1] = length >> 7;
  }

  /** A nested message, where a closure costs nothing that matters. */
  message(field: number, writeFields: () => void): void {
    const start = this.begin(field);
    writeFields();
    this.end(start);
  }

  /** A whole number from 0 to 2^53. */
  uint(field: number, value: number): void {
    this.key(field, Wire.VARINT);
    this.varint(value);
  }

  int(field: number, value: number): void {
    if (value >= 0) return this.uint(field, value);
    this.key(field, Wire.VARINT);
    let rest = BigInt.asUintN(64, BigInt(value));
    for (; rest > 127n; rest >>= 7n) this.buffer[this.position++] = Number(rest & 127n) | 0x80;
    this.buffer[this.position++] = Number(rest);
  }

  double(field: number, value: number): void {
    this.key(field, Wire.FIXED64);
    this.position = this.buffer.writeDoubleLE(value, this.position);
  }

  fixed32(field: number, value: number): void {
    this.key(field, Wire.FIXED32);
    this.littleEndian(value);
  }

  fixed64(field: number, value: number): void {
    this.key(field, Wire.FIXED64);
    this.position = this.buffer.writeBigUInt64LE(BigInt(value), this.position);
  }

  /** Epoch milliseconds as fixed64 nanoseconds, in two halves because no double holds them exactly. */
  nanoseconds(field: number, epochMs: number): void {
    this.key(field, Wire.FIXED64);
    const highMs = Math.floor(epochMs / TWO_TO_32);
    const lowNanos = Math.round((epochMs - highMs * TWO_TO_32) * 1e6);
    const carry = Math.floor(lowNanos / TWO_TO_32);
    this.littleEndian(lowNanos - carry * TWO_TO_32);
    this.littleEndian(highMs * 1e6 + carry);
  }

  /** Eight bytes from two big-endian words. */
  words(field: number, high: number, low: number): void {
    this.key(field, Wire.BYTES);
    const { buffer } = this;
    let at = this.position;
    buffer[at++] = 8;
    for (let shift = 24; shift >= 0; shift -= 8) buffer[at++] = high >>> shift;
    for (let shift = 24; shift >= 0; shift -= 8) buffer[at++] = low >>> shift;
    this.position = at;
  }

  /** The bytes that a short run of hex digits stands for. */
  hex(field: number, digits: string): void {
    this.key(field, Wire.BYTES, digits.length);
    const { buffer } = this;
    let at = this.position;
    buffer[at++] = digits.length >> 1;
    for (let i = 0; i < digits.length; i += 2) {
      buffer[at++] = (hexDigit(digits.charCodeAt(i)) << 4) | hexDigit(digits.charCodeAt(i + 1));
    }
    this.position = at;
  }

  /** A lone surrogate becomes U+FFFD: backends refuse a whole batch for invalid UTF-8. */
  string(field: number, text: string): void {
    if (text.length <= SHORT_TEXT && this.ascii(field, text)) return;
    this.reserve(FIELD_ROOM + text.length * 3);
    const start = this.begin(field);
    this.position += this.buffer.write(text, start);
    this.end(start);
  }

  /** Fields that are already encoded. */
  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.position);
    this.position += bytes.length;
  }

  /** The same, for a part of `bytes`. */
  part(bytes: Buffer, start: number, end: number): void {
    this.reserve(end - start);
    this.position += bytes.copy(this.buffer, this.position, start, end);
  }

  private ascii(field: number, text: string): boolean {
    const { length } = text;
    this.reserve(length + 2);
    const { buffer } = this;
    let at = this.position;
    buffer[at++] = (field << 3) | Wire.BYTES;
    buffer[at++] = length;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      if (code > 127) return false;
      buffer[at++] = code;
    }
    this.position = at;
    return true;
  }

  private key(field: number, wire: number, room = 0): void {
    this.reserve(FIELD_ROOM + room);
    this.buffer[this.position++] = (field << 3) | wire;
  }

  private varint(value: number): void {
    const { buffer } = this;
    let at = this.position;
    if (value >= TWO_TO_28) {
      const high = Math.floor(value / TWO_TO_28);
      const low = value - high * TWO_TO_28;
      for (let shift = 0; shift < 28; shift += 7) buffer[at++] = (low >>> shift) | 0x80;
      value = high;
    }
    for (; value > 127; value >>>= 7) buffer[at++] = value | 0x80;
    buffer[at++] = value;
    this.position = at;
  }

  private littleEndian(word: number): void {
    for (let shift = 0; shift < 32; shift += 8) this.buffer[this.position++] = word >>> shift;
  }

  private endLong(start: number, length: number): void {
    const extra = length < 2 ** 21 ? 1 : length < TWO_TO_28 ? 2 : 3;
    this.reserve(extra);
    this.buffer.copyWithin(start + extra, start, start + length);
    this.position = start - 2;
    this.varint(length);
    this.position += length;
  }

  private reserve(bytes: number): void {
    if (this.position + bytes > this.buffer.length) this.grow(bytes);
  }

  private grow(bytes: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.buffer.length * 2, this.position + bytes));
    this.buffer.copy(larger, 0, 0, this.position);
    this.buffer = larger;
  }
}

/** For constants and small messages, off the per-request path. */
export function encode(write: (writer: Writer) => void, expectedBytes = 128): Buffer {
  const writer = new Writer(Buffer.allocUnsafeSlow(expectedBytes));
  write(writer);
  return writer.buffer.subarray(0, writer.position);
}
