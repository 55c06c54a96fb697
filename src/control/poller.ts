import { Guard } from '../agent/base/guard';
import { log } from '../agent/base/log';
import { startTimer, stopTimer } from '../agent/base/timers';
import type { Oap, OapReply } from '../reporters/export-messages';
import { Reader } from '../reporters/protobuf/reader';
import { Refusals } from '../reporters/refusals';

export const guard = new Guard('remote control');

export type Arguments = ReadonlyMap<string, string>;

/** One of the OAP's services that answers a question with commands. */
export interface Subscription {
  readonly title: string;
  readonly method: string;
  /** The name of the commands that it obeys. */
  readonly command: string;
  question(): Uint8Array;
  obey(args: Arguments): void;
  stop?(): void;
}

function* argumentsOf(name: string, reply: Uint8Array): Generator<Arguments> {
  for (const commands = new Reader(Buffer.from(reply)); commands.find(1);) {
    if (commands.message().find(1)?.text() !== name) continue;
    const args = new Map<string, string>();
    for (const pairs = commands.message(); pairs.find(2);) {
      args.set(pairs.message().find(1)?.text() ?? '', pairs.message().find(2)?.text() ?? '');
    }
    yield args;
  }
}

/** Asks again and again, one question at a time. Outages are the heartbeat's to report. */
export class Poller {
  private readonly refusals = new Refusals();
  private timer: NodeJS.Timeout | undefined = undefined;
  private stopped = false;

  constructor(
    private readonly oap: Oap,
    private readonly subscription: Subscription,
    private readonly intervalMs: number,
  ) {
    this.ask();
  }

  stop(): void {
    this.stopped = true;
    stopTimer(this.timer);
    this.subscription.stop?.();
  }

  private ask(): void {
    const { oap, subscription } = this;
    void oap
      .call(subscription.method, subscription.question())
      .then((answer) => guard.run(() => this.hear(answer)));
  }

  private hear({ accepted, reply, unimplemented }: OapReply): void {
    const { subscription } = this;
    if (this.stopped) return;
    if (accepted) this.refusals.clear();
    const restMs = unimplemented ? this.refusals.add() : 0;
    if (unimplemented && this.refusals.isFirst)
      log.info(`SkyWalking does not offer ${subscription.title}; asking again from time to time.`);
    this.timer = startTimer(() => this.ask(), Math.max(this.intervalMs, restMs));
    if (accepted && reply)
      for (const args of argumentsOf(subscription.command, reply)) subscription.obey(args);
  }
}
