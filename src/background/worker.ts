import { resolve as resolvePath } from 'node:path';
import { Guard } from '../agent/base/guard';
import { log } from '../agent/base/log';
import { startTimer } from '../agent/base/timers';
import { reportsToSkyWalking } from '../agent/settings/backends';
import type { Identity } from '../agent/settings/identity';
import { readableFile } from '../agent/settings/parsers';
import { SETTINGS, type Settings } from '../agent/settings/table';
import type { Family } from '../metrics/family';
import type { Port } from '../metrics/port';
import type { ExportWorker, OapReply, OpenQueues, QueueEvent } from '../reporters/export-messages';
import { hostInThisThread, startHost, type DeathListener, type Host } from './hosts';
import type { WorkerEvent, WorkerRequest, WorkerSetup } from './messages';
import { RemotePort } from './metrics-port';

const guard = new Guard('the sender');

/** The queues' side of the exporters. */
interface QueueOwner {
  openQueues(): OpenQueues;
  queueChanged(event: QueueEvent): void;
  /** The thread has ended, and taken with it what it held. */
  workerLost(): void;
}

/** The settings without hooks, which cannot cross to a thread, and with paths that survive `process.chdir`. */
function portable(settings: Settings): Settings {
  const entries = Object.entries(SETTINGS).map(([key, { parser }]) => {
    const value = settings[key as keyof Settings];
    if (typeof value === 'function') return [key, undefined];
    return [key, parser === readableFile && typeof value === 'string' ? resolvePath(value) : value];
  });
  return Object.fromEntries(entries) as Settings;
}

/** Starts the worker at the first request, hears its events, and replaces it if its thread ends. */
export class BackgroundWorker implements ExportWorker {
  private readonly settings: Settings;
  private host: Host | undefined = undefined;
  private readonly awaited = new Map<number, (reply: OapReply) => void>();
  private lastId = 0;
  private port: RemotePort | undefined = undefined;
  private announced = false;
  private stopped = false;

  constructor(
    settings: Settings,
    private readonly identity: Identity,
    private readonly queues: () => QueueOwner,
  ) {
    this.settings = portable(settings);
  }

  get isStarted(): boolean {
    return this.host !== undefined;
  }

  get isThread(): boolean {
    return this.host?.isThread === true;
  }

  post(request: WorkerRequest): void {
    if (this.stopped) return;
    (this.host ?? this.adopt(startHost(this.setup(), this.hear, this.replaceDeadThread))).post(request);
  }

  /** Posts a request that is replied to. It never rejects. */
  ask(request: (id: number) => WorkerRequest): Promise<OapReply> {
    return new Promise((resolve) => {
      const id = ++this.lastId;
      this.awaited.set(id, resolve);
      guard.run(() => this.post(request(id)));
    });
  }

  /** Calls `Service/method` on the OAP once: with one message, or a list as a client stream. It never rejects. */
  call(method: string, messages: Uint8Array | Uint8Array[]): Promise<OapReply> {
    return this.ask((id) => ({ type: 'call', id, method, messages }));
  }

  /** Makes this instance known to SkyWalking, and keeps it so while it is idle. */
  announce(): void {
    if (this.announced || !reportsToSkyWalking(this.settings)) return;
    this.announced = true;
    startTimer(() => this.post({ type: 'announce' }), 1);
  }

  /** Has the watchdog follow the event loop. False if it has no thread to do that from. */
  watch(memory: SharedArrayBuffer): boolean {
    this.post({ type: 'watch', memory });
    return this.isThread;
  }

  /** A port on which the worker serves what `collect` gives. It closes with the worker. */
  metricsPort(collect: () => Promise<Family[]>): Port {
    return (this.port = new RemotePort(this, collect));
  }

  deliverNow(msLeft: () => number): void {
    this.host?.deliverNow?.(msLeft);
  }

  drain(): void {
    this.host?.drain();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.host?.stop().catch((error) => guard.fault(error));
  }

  private setup(): WorkerSetup {
    return { settings: this.settings, identity: this.identity, queues: this.queues().openQueues() };
  }

  private adopt(host: Host): Host {
    this.host = host;
    if (this.announced) host.post({ type: 'announce' });
    return host;
  }

  private readonly hear = (event: WorkerEvent): void => {
    if (event.type === 'warning') return log.warnRarely(event.topic, event.text);
    if (event.type === 'info') return log.info(event.text);
    if (event.type === 'scrape') return void this.port?.answer(event.id);
    if (event.type !== 'reply') return this.queues().queueChanged(event);
    this.awaited.get(event.id)?.(event.reply);
    this.awaited.delete(event.id);
  };

  private readonly replaceDeadThread: DeathListener = (cause, untouched) => {
    log.warn(`The sender thread ended, so the main thread sends from now on: ${cause}`);
    if (untouched) {
      return guard.run(() => {
        const host = this.adopt(hostInThisThread(this.setup(), this.hear));
        // The setup has opened every queue.
        for (const request of untouched) if (request.type !== 'open') host.post(request);
      });
    }
    this.queues().workerLost();
    for (const resolve of this.awaited.values()) resolve({ accepted: false });
    this.awaited.clear();
    guard.run(() => {
      this.adopt(hostInThisThread(this.setup(), this.hear));
      this.port?.repeatRequest();
    });
  };
}
