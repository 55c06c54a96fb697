/**
 * Node opens a crash report with the line of the last `throw`. A wrapper that needs the error has to catch it and
 * throw it again, so it throws from a line that Node leaves out, and a crash gets the line that made the error.
 */
import { isMainThread } from 'node:worker_threads';
import { coreGuard } from './guard';

let seen: WeakSet<object> | undefined;

function onUncaught(error: Error, origin: string): void {
  if (!seen?.has(error)) return;
  if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
  // Last, so that the application's own listeners see the error as it was.
  process.setMaxListeners(0);
  process.once('exit', () =>
    coreGuard.run(() =>
      (require('./crash-line') as typeof import('./crash-line')).restoreCrashLine(
        error,
        origin === 'unhandledRejection',
      ),
    ),
  );
}

/** For an error that a span records. Once its stack has been read, Node cannot find its line for a rejection. */
export function keepCrashLine(error: unknown): void {
  try {
    // A thread's error goes to its parent, and is not printed.
    if (!isMainThread || typeof error !== 'object' || error === null) return;
    if (!seen) process.on('uncaughtExceptionMonitor', onUncaught);
    (seen ??= new WeakSet()).add(error);
  } catch {
    // The stack may be full, and the caller must get its own error all the same.
  }
}

export function rethrow(error: unknown): never {
  keepCrashLine(error);
  // Node looks for these words in the line. In a comment, they would not survive the build.
  throw { 'node-do-not-add-exception-line': error }['node-do-not-add-exception-line'];
}
