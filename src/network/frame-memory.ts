/**
 * grpc-js copies each request into a new buffer. The worker makes so little other garbage that some ten of them pile
 * up before one is freed, and faulting in their pages is a third of its work. So large requests share memory.
 */

/** The flag and the length before a gRPC message. */
export const PREFIX_BYTES = 5;
const SMALLEST_BYTES = 32 * 1024;
/** Enough for the largest batch. */
const CAPACITY = 960 * 1024 + PREFIX_BYTES;

/** The sizes that grpc-js will ask for on behalf of the open calls. */
const expectedSizes = new Set<number>();
let openCalls = 0;
let memory: Buffer<ArrayBuffer> | undefined;
let isLent = false;

/** Only for the worker's own thread: the application's `Buffer` is never touched. */
export function reuseFrameMemory(): void {
  const { allocUnsafe } = Buffer;
  Buffer.allocUnsafe = (size) => {
    if (isLent || !expectedSizes.has(size)) return allocUnsafe(size);
    isLent = true;
    return (memory ??= Buffer.allocUnsafeSlow(CAPACITY)).subarray(0, size);
  };
}

/** Announces a request. Call the result once it has its answer. */
export function expectFrame(messageBytes: number): ((succeeded: boolean) => void) | undefined {
  const size = messageBytes + PREFIX_BYTES;
  if (size < SMALLEST_BYTES || size > CAPACITY) return undefined;
  expectedSizes.add(size);
  openCalls++;
  return (succeeded) => {
    expectedSizes.delete(size);
    // A call that failed may still be reading the memory, and any of the open ones may be the borrower.
    if (!succeeded) memory = undefined;
    if (--openCalls === 0) isLent = false;
  };
}
