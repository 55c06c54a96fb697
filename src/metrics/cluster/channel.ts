import type { EventEmitter } from 'node:events';
import type * as V8 from 'node:v8';
import type { Family } from '../family';
import { addPieces, inPieces } from '../pieces';
import { metricsGuard, yieldToEventLoop } from '../support';

// Node delivers a message whose `cmd` starts with NODE_ as 'internalMessage', which applications do not see.
const COMMAND = 'NODE_CONTRAIL_METRICS_1';

interface Message {
  cmd: typeof COMMAND;
  /** `ask` is answered by any number of `part` and then `done`. `last` is a worker's parting word. */
  act: 'hello' | 'welcome' | 'ask' | 'part' | 'done' | 'last';
  /** V8's serialization in base64, since JSON has no NaN or Infinity. */
  families?: string;
}

/** A child process, or `process` in a worker. */
export type Peer = EventEmitter & {
  connected: boolean;
  send?(message: Message, callback: () => void): unknown;
};

interface Handlers {
  /** Gives the answer to the other side's question. */
  collect(): Promise<Family[]>;
  /** The other side has introduced itself. */
  greeted(): void;
  /** Metrics have come: a whole answer, or the built-in ones from a worker that is leaving. */
  received?(families: Family[], whole: boolean): void;
}

const v8 = (): typeof V8 => require('node:v8') as typeof V8;

/** Either end of the talk between a primary and a worker. Answers come in the order of the questions. */
export class Channel {
  private readonly waiting: ((families: Family[] | undefined) => void)[] = [];
  private incoming: Family[] = [];
  private answering = Promise.resolve();

  constructor(
    private readonly peer: Peer,
    private readonly handlers: Handlers,
  ) {
    peer.on('internalMessage', this.onMessage);
  }

  get unanswered(): number {
    return this.waiting.length;
  }

  /** Gives `undefined` if the channel is closed first. */
  ask(): Promise<Family[] | undefined> {
    if (!this.peer.connected) return Promise.resolve(undefined);
    this.send('ask');
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  send(act: Message['act'], families?: Family[]): void {
    if (!this.peer.connected) return;
    const encoded = families && v8().serialize(families).toString('base64');
    // Without a callback, a failure would be an 'error' event on the application's object.
    this.peer.send?.({ cmd: COMMAND, act, families: encoded }, () => {});
  }

  close(): void {
    this.peer.off('internalMessage', this.onMessage);
    this.waiting.splice(0).forEach((resolve) => resolve(undefined));
  }

  private readonly onMessage = (message: Message): void => {
    if (message.cmd === COMMAND) metricsGuard.run(() => this.handle(message));
  };

  private handle({ act, families: encoded }: Message): void {
    const families = encoded ? (v8().deserialize(Buffer.from(encoded, 'base64')) as Family[]) : [];
    if (act === 'hello' || act === 'welcome') {
      this.handlers.greeted();
    } else if (act === 'ask') {
      this.answering = this.answering.then(() => this.answer()).catch((error) => metricsGuard.fault(error));
    } else if (act === 'part') {
      addPieces(this.incoming, families);
    } else if (act === 'last') {
      this.handlers.received?.(families, false);
    } else {
      const whole = this.incoming.splice(0);
      this.handlers.received?.(whole, true);
      this.waiting.shift()?.(whole);
    }
  }

  private async answer(): Promise<void> {
    try {
      for (const pieces of inPieces(await this.handlers.collect())) {
        this.send('part', pieces);
        await yieldToEventLoop();
      }
    } finally {
      this.send('done');
    }
  }
}
