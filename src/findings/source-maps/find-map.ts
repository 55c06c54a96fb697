import * as fs from 'node:fs';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

// Taken at load, ahead of the application's later mocks.
const { closeSync, openSync, readSync, statSync } = fs;

const TAIL_BYTES = 1024;
const COMMENT = /\/[/*][#@] sourceMappingURL=([^\r\n*'"`]+)(?:\*\/)?\s*(?:\/\/.*\s*)?$/;
const END_OF_INLINE_MAP = /^[A-Za-z0-9+/=]{256}/;

/** Text from a user can look like a frame, so no device, pipe or network share is opened. */
function sizeOf(file: string): number {
  const stats = /^[\\/]{2}/.test(file) ? undefined : statSync(file, { throwIfNoEntry: false });
  return stats?.isFile() ? stats.size : 0;
}

function tailOf(file: string, size: number): string {
  const tail = Buffer.alloc(Math.min(size, TAIL_BYTES));
  const descriptor = openSync(file, 'r');
  try {
    return tail.toString('utf8', 0, readSync(descriptor, tail, 0, tail.length, size - tail.length));
  } finally {
    closeSync(descriptor);
  }
}

/**
 * The file that holds a script's map, which is the script itself if the map is inline. It reads one kilobyte, so that
 * an application without maps needs no thread and no waiting.
 */
export function findMap(script: string): string | undefined {
  try {
    const size = isAbsolute(script) && /\.[cm]?js$/.test(script) ? sizeOf(script) : 0;
    if (size === 0) return undefined;
    const tail = tailOf(script, size);
    const url = COMMENT.exec(tail)?.[1]!.trim();
    if (url?.startsWith('data:')) return script;
    const named = url && !/^https?:/.test(url) ? [fileURLToPath(new URL(url, pathToFileURL(script)))] : [];
    const external = [...named, `${script}.map`].find((file) => sizeOf(file) > 0);
    return external ?? (!url && END_OF_INLINE_MAP.test(tail) ? script : undefined);
  } catch {
    return undefined;
  }
}
