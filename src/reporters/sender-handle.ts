import { Guard } from '../agent/guard';
import { log } from '../agent/log';
import { startTimer } from '../agent/timers';
import type { Family } from '../metrics/family';
import type { Port } from '../metrics/port';
import type { Answer, LaneNotice, Notice, Order, SenderSetup } from './messages';
import { RemotePort } from './remote-port';
import { linkInThisThread, linkToSender, type SenderLink } from './sender-link';

export const senderGuard = new Guard('the sender');

interface Owner {
  setup(): SenderSetup;
  laneChanged(notice: LaneNotice): void;
  /** The thread has ended, and taken with it what it held. */
  senderLost(): void;
}

/** Starts the sender at the first order, hears its notices, and replaces it if its thread ends. */
export class SenderHandle {
  link: SenderLink | undefined = undefined;
  private readonly calls = new Map<number, (answer: Answer) => void>();
  private lastCallId = 0;
  private port: RemotePort | undefined = undefined;
  private announced = false;
  private stopped = false;

  constructor(private readonly owner: Owner) {}

  post(order: Order): void {
    if (this.stopped) return;
    const link = this.link ?? this.adopt(linkToSender(this.owner.setup(), this.hear, this.replaceDeadThread));
    link.post(order);
  }

  /** Posts an order that is replied to. It never rejects. */
  ask(order: (id: number) => Order): Promise<Answer> {
    return new Promise((resolve) => {
      const id = ++this.lastCallId;
      this.calls.set(id, resolve);
      senderGuard.run(() => this.post(order(id)));
    });
  }

  announce(): void {
    if (this.announced) return;
    this.announced = true;
    startTimer(() => this.post({ type: 'announce' }), 1);
  }

  /** A port on which the sender serves what `collect` gives. It closes with the sender. */
  metricsPort(collect: () => Promise<Family[]>): Port {
    return (this.port = new RemotePort(this, collect));
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.link?.stop().catch((error) => senderGuard.fault(error));
  }

  private adopt(link: SenderLink): SenderLink {
    this.link = link;
    if (this.announced) link.post({ type: 'announce' });
    return link;
  }

  private readonly hear = (notice: Notice): void => {
    if (notice.type === 'warning') return log.warnRarely(notice.topic, notice.text);
    if (notice.type === 'info') return log.info(notice.text);
    if (notice.type === 'scrape') return void this.port?.answer(notice.id);
    if (notice.type !== 'reply') return this.owner.laneChanged(notice);
    this.calls.get(notice.id)?.(notice.answer);
    this.calls.delete(notice.id);
  };

  private readonly replaceDeadThread = (cause: string): void => {
    log.warn(`The sender thread ended, so the main thread sends from now on: ${cause}`);
    this.owner.senderLost();
    for (const answer of this.calls.values()) answer({ accepted: false });
    this.calls.clear();
    senderGuard.run(() => {
      this.adopt(linkInThisThread(this.owner.setup(), this.hear));
      this.port?.repeatOrder();
    });
  };
}
