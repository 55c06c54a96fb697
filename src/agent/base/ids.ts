import { createHash, randomFillSync } from 'node:crypto';

const ID_LENGTH = 32;
/** An id is a slice that keeps its whole text alive, so the text is made in small lots. */
const BYTES_PER_TEXT = 4096;
const pool = Buffer.allocUnsafeSlow(16 * BYTES_PER_TEXT);
let usedBytes = pool.length;
let poolHex = '';
let poolOffset = 0;

/** 32 random hex digits, for a trace or a segment. */
export function randomId(): string {
  if (poolOffset === poolHex.length) {
    if (usedBytes === pool.length) {
      randomFillSync(pool);
      usedBytes = 0;
    }
    poolHex = pool.toString('hex', usedBytes, (usedBytes += BYTES_PER_TEXT));
    poolOffset = 0;
  }
  return poolHex.slice(poolOffset, (poolOffset += ID_LENGTH));
}

/** The W3C form of a SkyWalking trace id: itself if it fits, else the first half of its SHA-256. */
export function toW3cTraceId(traceId: string): string {
  if (/^(?!0+$)[0-9a-f]{32}$/.test(traceId)) return traceId;
  return createHash('sha256').update(traceId).digest('hex').slice(0, ID_LENGTH);
}

const HEX_BYTES = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

function hex32(word: number): string {
  return (
    HEX_BYTES[word >>> 24]! +
    HEX_BYTES[(word >>> 16) & 255] +
    HEX_BYTES[(word >>> 8) & 255] +
    HEX_BYTES[word & 255]
  );
}

// A bijection on 32 bits, so two spans of one segment never share an id.
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/**
 * The 8-byte ids of one segment's spans, as a fixed function of segment id and span number. A service that gets
 * only sw8 works out its parent's OTLP id this way, so the function must never change.
 */
export class SpanIds {
  private readonly highSeed: number;
  private readonly lowSeed: number;

  constructor(segmentId: string) {
    let high = 0x811c9dc5 | 0;
    let low = 0x1b873593;
    for (let i = 0; i < segmentId.length; i++) {
      const code = segmentId.charCodeAt(i);
      high = Math.imul(high ^ code, 0x01000193);
      low = Math.imul((low << 5) | (low >>> 27), 0x27d4eb2f) ^ code;
    }
    this.highSeed = high;
    this.lowSeed = low;
  }

  /** The first four bytes, big-endian, as a signed word. */
  high(spanNumber: number): number {
    return scramble(this.highSeed + spanNumber);
  }

  /** The last four bytes; never zero, so that the id is valid. */
  low(spanNumber: number): number {
    return scramble(this.lowSeed + spanNumber) || 1;
  }

  hex(spanNumber: number): string {
    return hex32(this.high(spanNumber)) + hex32(this.low(spanNumber));
  }
}
