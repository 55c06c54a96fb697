import { Session } from 'node:inspector';
import { Figure, PROBE_KEY, processNow, Slot, type SharedState } from './shared-state';

const EXPRESSION = `this[Symbol.for('${PROBE_KEY}')]?.()`;

/**
 * Has the main thread run its probe, in the middle of whatever it is doing. The session enables no domain, as that
 * would replay the console's messages, and it ends at once: the main thread takes the three requests in order.
 */
export function interruptMainThread(shared: SharedState, beat: number): void {
  shared.set(Slot.CONNECTED, 1);
  try {
    if (shared.get(Slot.CLOSED) === 1) return;
    shared.set(Slot.ASKED_BEAT, beat);
    shared.figures[Figure.ASKED_AT] = processNow();
    const session = new Session();
    session.connectToMainThread();
    try {
      session.post('Runtime.evaluate', { expression: EXPRESSION, silent: true, disableBreaks: true } as {
        expression: string;
      });
    } finally {
      session.disconnect();
    }
  } finally {
    shared.set(Slot.CONNECTED, 0);
    Atomics.notify(shared.slots, Slot.CONNECTED);
  }
}
