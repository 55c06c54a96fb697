import type { Cluster } from 'node:cluster';
import { startTimer, stopTimer } from '../../agent/base/timers';
import type { Family } from '../family';
import { metricsGuard, within } from '../support';
import { Channel, type Peer } from './channel';

const WELCOME_TIMEOUT_MS = 2000;
const TOTALS_TIMEOUT_MS = 8000;

/** pm2's number for this instance of an application, from 0. */
export function pm2Instance(): number | undefined {
  const { env } = process;
  const instance = env.pm_id === undefined ? NaN : Number(env[env.instance_var ?? 'NODE_APP_INSTANCE']);
  return Number.isInteger(instance) && instance >= 0 ? instance : undefined;
}

/** pm2's daemon does not count: it is the primary of unrelated applications. */
export function hasPrimary(): boolean {
  if (!process.connected || (process.env.pm_id !== undefined && process.env.exec_mode === 'cluster_mode'))
    return false;
  return (require('node:cluster') as Cluster).isWorker;
}

interface WorkerSide {
  collect(): Promise<Family[]>;
  /** What can be read at once, when the process is about to go. */
  builtIn(): Family[];
  /** `state` has changed. */
  changed(): Promise<void> | void;
}

/** A cluster worker's link to the agent in its primary, if there is one. */
export class PrimaryLink {
  state: 'waiting' | 'joined' | 'alone' = 'waiting';
  private readonly channel: Channel;
  private readonly timer: NodeJS.Timeout;
  private readonly settled: Promise<void>;
  private settle = (): void => {};

  constructor(private readonly side: WorkerSide) {
    this.settled = new Promise((resolve) => (this.settle = resolve));
    this.channel = new Channel(process as Peer, {
      collect: side.collect,
      greeted: () => this.become('joined'),
    });
    this.channel.send('hello');
    // A slow start-up can use up the time with the welcome still unread, so input gets one more turn.
    const giveUp = (): void => void (this.state === 'waiting' && this.become('alone'));
    this.timer = startTimer(() => startTimer(giveUp, 50), WELCOME_TIMEOUT_MS);
    process.on('exit', this.sendLast);
    // Ahead of cluster's own listener, which may close the channel at once.
    (process as Peer).prependListener('internalMessage', this.onClusterMessage);
  }

  /** The totals of the whole cluster, or `undefined` if the primary has no agent. */
  async totals(): Promise<Family[] | undefined> {
    await this.settled;
    if (this.state !== 'joined') return undefined;
    // Better no answer than this worker's share alone, which would look like a counter reset.
    const families = await within(TOTALS_TIMEOUT_MS, this.channel.ask());
    if (!families?.length) throw new Error('the primary process gave no totals');
    return families;
  }

  stop(): void {
    this.sendLast();
    stopTimer(this.timer);
    this.settle();
    this.channel.close();
    process.off('exit', this.sendLast).off('internalMessage', this.onClusterMessage);
  }

  private become(state: 'joined' | 'alone'): void {
    const wasAlone = this.state === 'alone';
    this.state = state;
    this.settle();
    const adapted = Promise.resolve(metricsGuard.run(this.side.changed));
    // The primary was only slow. It can now have the port that this worker took.
    if (wasAlone) void adapted.then(() => metricsGuard.run(() => this.channel.send('hello')));
  }

  private readonly sendLast = (): void => {
    if (this.state !== 'alone') metricsGuard.run(() => this.channel.send('last', this.side.builtIn()));
  };

  private readonly onClusterMessage = ({ cmd, act }: { cmd: string; act?: string }): void => {
    if (cmd === 'NODE_CLUSTER' && act === 'disconnect') this.sendLast();
  };
}
