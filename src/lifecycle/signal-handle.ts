/**
 * Hears a signal without a listener, which handlers that count listeners would see. Node opens and closes its signal
 * handles in two listeners of its own, and binds each handle to what `process.emit` is at that moment.
 */
type Switch = (signal: NodeJS.Signals) => void;

const emitter: NodeJS.EventEmitter = process;
const nodeListener = (event: string, name: string): Switch | undefined =>
  emitter.listeners(event).find((listener) => listener.name === name) as Switch | undefined;

const open = nodeListener('newListener', 'startListeningIfSignal');
const close = nodeListener('removeListener', 'stopListeningIfSignal');

/** Not in a thread, nor after `process.removeAllListeners()`, which takes Node's own too. */
export function canHearSignals(): boolean {
  return open !== undefined && close !== undefined && emitter.listeners('newListener').includes(open);
}

/** Whoever watches `newListener` to learn that a signal is being caught still hears of it. */
export function announceHandle(signal: NodeJS.Signals, onSignal: () => void, except: unknown): void {
  for (const listener of emitter.rawListeners('newListener')) {
    if (listener !== open && listener !== except) Reflect.apply(listener, process, [signal, onSignal]);
  }
}

/** Only for a signal that has no listener. */
export function openHandle(signal: NodeJS.Signals, onSignal: () => void): void {
  const own = Object.getOwnPropertyDescriptor(process, 'emit');
  Object.defineProperty(process, 'emit', { value: onSignal, configurable: true, writable: true });
  try {
    open?.(signal);
  } finally {
    if (own) Object.defineProperty(process, 'emit', own);
    else Reflect.deleteProperty(process, 'emit');
  }
}

export function closeHandle(signal: NodeJS.Signals): void {
  close?.(signal);
}
