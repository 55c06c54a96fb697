/** The two places where the worker can run: a thread of its own, or the application's. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { MessagePort, Worker } from 'node:worker_threads';
import { runInContext, UNTRACED_CONTEXT } from '../agent/base/context';
import { log, messageOf } from '../agent/base/log';
import { distFolder } from './dist-folder';
import type { WorkerEvent, WorkerRequest, WorkerSetup } from './messages';
import { NoRoomForThread, startThread } from './start-thread';

/** Where the worker's services run. */
export interface Host {
  /** Whether it goes on working while the main thread is blocked. */
  readonly isThread: boolean;
  post(request: WorkerRequest): void;
  /** Where it is no thread: blocks while what it holds gets one try. */
  deliverNow?(msLeft: () => number): void;
  /** Passes on waiting events without a turn of the event loop. */
  drain(): void;
  stop(): Promise<void>;
}

type Listener = (event: WorkerEvent) => void;

const threads = (): typeof import('node:worker_threads') => require('node:worker_threads');

class ThreadHost implements Host {
  readonly isThread = true;
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private stopping = false;

  constructor(
    file: string,
    setup: WorkerSetup,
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

  post(request: WorkerRequest): void {
    this.port.postMessage(request, request.type === 'send' ? [request.batch.memory] : []);
  }

  drain(): void {
    for (let next; (next = threads().receiveMessageOnPort(this.port));)
      this.listener(next.message as WorkerEvent);
  }

  async stop(): Promise<void> {
    this.stopping = true;
    this.drain();
    await this.worker.terminate();
  }
}

export function hostInThisThread(setup: WorkerSetup, listener: Listener): Host {
  const { Services } = require('./services') as typeof import('./services');
  const services = new Services(setup, listener);
  return {
    isThread: false,
    post: (request) => runInContext(UNTRACED_CONTEXT, () => services.handle(request)),
    deliverNow: (msLeft) => runInContext(UNTRACED_CONTEXT, () => services.deliverNow(msLeft)),
    drain() {},
    stop: async () => services.stop(),
  };
}

/** Starts the services in a thread of its own, or in this one where there can be none, as inside a bundle. */
export function startHost(setup: WorkerSetup, listener: Listener, onDeath: (cause: string) => void): Host {
  try {
    const file = join(distFolder(), 'background', 'thread.js');
    if (!existsSync(file)) throw new Error('its file is not on disk');
    return runInContext(UNTRACED_CONTEXT, () => new ThreadHost(file, setup, listener, onDeath));
  } catch (error) {
    const tell = error instanceof NoRoomForThread ? log.warn : log.info;
    tell(`Sending from the main thread, as the sender thread cannot start: ${messageOf(error)}`);
    return hostInThisThread(setup, listener);
  }
}
