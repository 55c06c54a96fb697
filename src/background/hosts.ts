/** The two places where the worker can run: a thread of its own, or the application's. */
import { existsSync } from 'node:fs';
import Module from 'node:module';
import { join } from 'node:path';
import type { MessagePort, Worker } from 'node:worker_threads';
import { runInContext, UNTRACED_CONTEXT } from '../agent/base/context';
import { log, messageOf } from '../agent/base/log';
import { detached } from '../agent/base/timers';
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

/** A thread that ended before it had loaded has done nothing, and `untouched` is all that it was asked. */
export type DeathListener = (cause: string, untouched: WorkerRequest[] | undefined) => void;

const NO_THREADS_ALLOWED =
  "Node's permission model allows no thread, so the main thread sends, and the last spans of the process are lost. " +
  'Start Node with --allow-worker, or call flush() before the end.';

interface PlugAndPlay {
  findPnpApi?(file: string): { resolveRequest(name: string, issuer: null): string } | null;
}

/** Only Yarn's own preload can read a file from its zip archives. */
function flagsToLoad(file: string): string[] {
  const api = /\.zip[\\/]/.test(file) && (Module as PlugAndPlay).findPnpApi?.(file);
  return api ? ['--require', api.resolveRequest('pnpapi', null)] : [];
}

const isDenied = (error: unknown): boolean =>
  (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_ACCESS_DENIED';

const threads = (): typeof import('node:worker_threads') => require('node:worker_threads');

class ThreadHost implements Host {
  readonly isThread = true;
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly loaded = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  /** Kept until the thread has loaded. */
  private early: WorkerRequest[] | undefined = [];
  private stopping = false;

  constructor(
    file: string,
    setup: WorkerSetup,
    private readonly listener: Listener,
    onDeath: DeathListener,
  ) {
    const { port1, port2 } = detached(() => new (threads().MessageChannel)());
    this.port = port1;
    this.worker = startThread(file, {
      execArgv: flagsToLoad(file),
      workerData: { setup, port: port2, loaded: this.loaded },
      transferList: [port2],
      resourceLimits: { maxYoungGenerationSizeMb: 3, maxOldGenerationSizeMb: 512 },
    });
    let cause = 'it exited';
    this.worker.on('error', (error) => (cause = messageOf(error)));
    this.worker.on('exit', () => this.stopping || onDeath(cause, this.untouched()));
    port1.on('message', listener).unref();
  }

  post(request: WorkerRequest): void {
    const isKept = this.untouched()?.push(request);
    this.port.postMessage(request, request.type === 'send' && !isKept ? [request.batch.memory] : []);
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

  private untouched(): WorkerRequest[] | undefined {
    if (Atomics.load(this.loaded, 0) === 1) this.early = undefined;
    return this.early;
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
export function startHost(setup: WorkerSetup, listener: Listener, onDeath: DeathListener): Host {
  try {
    const file = join(distFolder(), 'background', 'thread.js');
    if (!existsSync(file)) throw new Error('its file is not on disk');
    return runInContext(UNTRACED_CONTEXT, () => new ThreadHost(file, setup, listener, onDeath));
  } catch (error) {
    const tell = error instanceof NoRoomForThread ? log.warn : log.info;
    if (isDenied(error)) log.warn(NO_THREADS_ALLOWED);
    else tell(`Sending from the main thread, as the sender thread cannot start: ${messageOf(error)}`);
    return hostInThisThread(setup, listener);
  }
}
