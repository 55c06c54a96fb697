import { log } from '../../agent/base/log';
import { startTimer, stopTimer } from '../../agent/base/timers';
import { Patcher } from '../../agent/patching/patcher';
import type { Span } from '../../agent/tracing/span';
import type { Tracer } from '../../agent/tracing/tracer';
import type { BlockedLoop, BlockedLoopHost } from './blocked-loop';

function obstacle(): string | undefined {
  if (!process.features.inspector) return 'this build of Node has no inspector';
  const { permission } = process as { permission?: { has(scope: string): boolean } };
  return permission && !permission.has('inspector')
    ? "Node's permission model allows no inspector"
    : undefined;
}

/** Looks for code that blocks the event loop, from when it is started and for as long as that is safe. */
export class BlockSearch {
  private readonly patcher = new Patcher('inspector');
  private loop: BlockedLoop | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;
  private stopped = false;

  constructor(
    private readonly tracer: Tracer,
    private readonly host: BlockedLoopHost,
  ) {
    const why = obstacle();
    if (why) this.giveUp(why);
    else this.patcher.guard.run(() => this.watchSessions());
  }

  /** From the next turn of the event loop, so not while the application loads. */
  start(): void {
    if (this.stopped) return;
    this.timer ??= startTimer(() => {
      const { BlockedLoop } = require('./blocked-loop') as typeof import('./blocked-loop');
      this.loop = new BlockedLoop(this.tracer, this.tracer.settings.blockedLoopThreshold, this.host);
    }, 1);
  }

  spanEnded(span: Span): void {
    this.loop?.spanEnded(span);
  }

  stop(): void {
    this.stopped = true;
    stopTimer(this.timer);
    this.loop?.stop();
    this.patcher.remove();
  }

  /** A debugger in this very thread would hear of each probe's script, and its listeners would run in the interrupt. */
  private watchSessions(): void {
    const { Session } = require('node:inspector') as typeof import('node:inspector');
    this.patcher.intercept(Session.prototype, 'post', (_session, [method]) => {
      if (method === 'Debugger.enable') this.giveUp('the application debugs its own thread');
    });
  }

  private giveUp(why: string): void {
    log.info(`Not looking for code that blocks the event loop: ${why}`);
    this.stop();
  }
}
