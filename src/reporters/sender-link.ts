import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { MessagePort, Worker } from 'node:worker_threads';
import { runInContext, UNTRACED_CONTEXT } from '../agent/context';
import { log, messageOf } from '../agent/log';
import { distFolder } from '../dist-folder';
import type { Notice, Order, SenderSetup } from './messages';
import { NoRoomForThread, startThread } from './sender/thread';

/** The main thread's hold on the sender, wherever that runs. */
export interface SenderLink {
  /** Whether it goes on working while the main thread is blocked. */
  readonly isThread: boolean;
  post(order: Order): void;
  /** Where it is no thread: blocks while what it holds gets one try. */
  deliverNow?(msLeft: () => number): void;
  /** Passes on waiting notices without a turn of the event loop. */
  drain(): void;
  stop(): Promise<void>;
}

type Listener = (notice: Notice) => void;

const threads = (): typeof import('node:worker_threads') => require('node:worker_threads');

class ThreadLink implements SenderLink {
  readonly isThread = true;
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private stopping = false;

  constructor(
    file: string,
    setup: SenderSetup,
    private readonly listener: Listener,
    onDeath: (cause: string) => void,
  ) {
    const { port1, port2 } = new (threads().MessageChannel)();
    this.port = port1;
    this.worker = startThread(file, {
      workerData: { setup, port: port2 },
      transferList: [port2],
      resourceLimits: { maxYoungGenerationSizeMb: 3, maxOldGenerationSizeMb: 512 },
    });
    let cause = 'it exited';
    this.worker.on('error', (error) => (cause = messageOf(error)));
    this.worker.on('exit', () => this.stopping || onDeath(cause));
    port1.on('message', listener).unref();
  }

  post(order: Order): void {
    this.port.postMessage(order, order.type === 'send' ? [order.batch.memory] : []);
  }

  drain(): void {
    for (let next; (next = threads().receiveMessageOnPort(this.port));) this.listener(next.message as Notice);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    this.drain();
    await this.worker.terminate();
  }
}

export function linkInThisThread(setup: SenderSetup, listener: Listener): SenderLink {
  const { Sender } = require('./sender/sender') as typeof import('./sender/sender');
  const sender = new Sender(setup, listener);
  return {
    isThread: false,
    post: (order) => runInContext(UNTRACED_CONTEXT, () => sender.obey(order)),
    deliverNow: (msLeft) => runInContext(UNTRACED_CONTEXT, () => sender.deliverNow(msLeft)),
    drain() {},
    stop: async () => sender.stop(),
  };
}

/** Starts the sender in a thread of its own, or in this one where there can be none, as inside a bundle. */
export function linkToSender(
  setup: SenderSetup,
  listener: Listener,
  onDeath: (cause: string) => void,
): SenderLink {
  try {
    const file = join(distFolder(), 'reporters', 'sender', 'sender-thread.js');
    if (!existsSync(file)) throw new Error('its file is not on disk');
    return runInContext(UNTRACED_CONTEXT, () => new ThreadLink(file, setup, listener, onDeath));
  } catch (error) {
    const tell = error instanceof NoRoomForThread ? log.warn : log.info;
    tell(`Sending from the main thread, as the sender thread cannot start: ${messageOf(error)}`);
    return linkInThisThread(setup, listener);
  }
}
