import {
  MessageChannel,
  receiveMessageOnPort,
  type MessagePort,
  type Worker,
  type WorkerOptions,
} from 'node:worker_threads';
import { monotonicNow } from '../../agent/base/clock';
import { runInContext, UNTRACED_CONTEXT } from '../../agent/base/context';
import { coreGuard } from '../../agent/base/guard';
import { log, messageOf } from '../../agent/base/log';
import { detached, startTimer, stopTimer } from '../../agent/base/timers';
import type { Place } from './frames';
import { READER_CODE } from './reader-code';

export type StartThread = (code: string, options: WorkerOptions) => Worker;

export interface Question {
  readonly place: Place;
  readonly mapFile: string;
}

/** Shorter than the questions if the thread has failed. */
type Answers = readonly (Place | null)[];

const MIB = 2 ** 20;
const MAX_HEAP_BYTES = 1024 * MIB;
const IDLE_MS = 30_000;

/** A map must not take a container past its limit. */
function heapAllowed(): number {
  const free = (process.constrainedMemory() || Infinity) - process.memoryUsage.rss();
  return Math.max(Math.min(free / 2, MAX_HEAP_BYTES), 0);
}

/**
 * Reads maps in a thread that ends when idle, and frees their memory. In the sender's thread a large map would hold up
 * /metrics and the watch on the event loop.
 */
export class MapReader {
  private thread: { worker: Worker; port: MessagePort } | undefined = undefined;
  private readonly answered = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  /** In the order of asking, which is that of the answers. */
  private readonly listeners: ((answers: Answers) => void)[] = [];
  private idleTimer: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly startThread: StartThread) {}

  ask(questions: readonly Question[], listener: (answers: Answers) => void): void {
    stopTimer(this.idleTimer);
    this.listeners.push(listener);
    try {
      this.thread ??= detached(() => runInContext(UNTRACED_CONTEXT, () => this.start()));
      this.thread.port.postMessage(questions);
    } catch (error) {
      this.fail(error);
    }
  }

  /** For the end of the process, when the event loop turns no more. */
  blockForAnswers(timeoutMs: number): void {
    const deadline = monotonicNow() + timeoutMs;
    while (this.thread && this.listeners.length > 0) {
      const count = Atomics.load(this.answered, 0);
      const next = receiveMessageOnPort(this.thread.port);
      if (next) this.hear(next.message as Answers);
      else if (Atomics.wait(this.answered, 0, count, deadline - monotonicNow()) === 'timed-out') return;
    }
  }

  stop(): void {
    stopTimer(this.idleTimer);
    this.thread?.port.removeAllListeners('message').close();
    void this.thread?.worker.terminate();
    this.thread = undefined;
    for (const listener of this.listeners.splice(0)) coreGuard.run(() => listener([]));
  }

  private start(): { worker: Worker; port: MessagePort } {
    const { port1: port, port2 } = new MessageChannel();
    const heapBytes = heapAllowed();
    const worker = this.startThread(READER_CODE, {
      name: 'contrail source maps',
      eval: true,
      workerData: { port: port2, answered: this.answered, heapBytes },
      transferList: [port2],
      resourceLimits: { maxOldGenerationSizeMb: (2 * MAX_HEAP_BYTES) / MIB },
    });
    worker.on('error', (error) => this.thread?.worker === worker && this.fail(error));
    port.on('message', (answers: Answers) => this.hear(answers)).unref();
    return { worker, port };
  }

  private hear(answers: Answers): void {
    coreGuard.run(() => this.listeners.shift()?.(answers));
    if (this.listeners.length === 0) this.idleTimer = startTimer(() => this.stop(), IDLE_MS);
  }

  private fail(error: unknown): void {
    log.info(`Stacks stay as they are, as source maps cannot be read: ${messageOf(error)}`);
    this.stop();
  }
}
