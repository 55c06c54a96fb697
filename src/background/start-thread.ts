import { readFileSync } from 'node:fs';
import { Worker, type WorkerOptions } from 'node:worker_threads';

/** V8 would reserve up to 512 MiB of address space for the thread's compiled code. */
const CODE_RANGE_MB = 16;
/** For the thread's code, heap, stack and malloc arenas, and as much again for the application to grow into. */
const ROOM_NEEDED_MB = 512;

export class NoRoomForThread extends Error {}

/** What `ulimit -v` still allows. */
function freeAddressSpaceMb(): number {
  try {
    const limit = /^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'));
    const used = limit && /^VmSize:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'latin1'));
    return used ? (Number(limit[1]) / 1024 - Number(used[1])) / 1024 : Infinity;
  } catch {
    return Infinity;
  }
}

let starting = false;

/** For those who hear of every new thread, which is while it is being constructed. */
export const isStartingOwnThread = (): boolean => starting;

function construct(code: string, options: WorkerOptions): Worker {
  starting = true;
  try {
    return new Worker(code, options);
  } finally {
    starting = false;
  }
}

/** A thread that inherits none of the application's preloads, and does not keep the process alive. */
export function startThread(code: string, options: WorkerOptions): Worker {
  // Where a reservation fails, V8 aborts the whole process.
  if (freeAddressSpaceMb() < ROOM_NEEDED_MB) {
    throw new NoRoomForThread(`the limit on address space (ulimit -v) leaves under ${ROOM_NEEDED_MB} MiB`);
  }
  const env = { ...process.env };
  delete env.NODE_OPTIONS;
  const worker = construct(code, {
    name: 'contrail sender',
    execArgv: [],
    env,
    // Left unread, so that nothing is piped into the application's streams.
    stdout: true,
    stderr: true,
    ...options,
    resourceLimits: { codeRangeSizeMb: CODE_RANGE_MB, ...options.resourceLimits },
  });
  worker.unref();
  return worker;
}
