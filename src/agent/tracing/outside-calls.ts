/** The budget of library calls that are made outside any trace, such as start-up queries and a worker's polls. */
import type { Attributes } from '@opentelemetry/api';
import { monotonicNow } from '../base/clock';
import { cuts } from '../base/counts';
import { startTimer, stopTimer } from '../base/timers';
import { AGENT_NAME } from '../base/version';
import { databaseSystemOf } from '../masking/attributes';
import { Kind } from '../naming/call';
import { foldPath } from '../naming/endpoints';
import { pathOfUrl } from '../naming/http';
import { peerIn } from '../naming/peer';
import type { Segment } from './segment';
import { Status, type Scope } from './span';

const WINDOW_MS = 60_000;
const CALLS_OF_A_KIND = 5;
const FAILURES_OF_A_KIND = 100;
const MAX_KINDS = 1000;
/** A service queries its database before it listens. A process that has not listened by then is taken for a script. */
const START_UP_MS = 15_000;
const MAX_HELD = 1000;

/** A message that is sent starts the trace of its consumer, so it is not among these. */
export function isLibraryCall({ name }: Scope, kind: Kind): boolean {
  return kind === Kind.CLIENT && (name.startsWith(`${AGENT_NAME}/`) || name.includes('/instrumentation-'));
}

function kindOf(name: string, attributes: Attributes): string {
  const url = attributes['url.full'] ?? attributes['http.url'];
  const what = attributes['db.operation.name'] ?? (url ? name + foldPath(pathOfUrl(url)) : name);
  return `${peerIn(attributes)} ${String(what)}`;
}

class Budget {
  private readonly used = new Map<string, number>();
  private windowEnd = 0;

  constructor(private readonly size: number) {}

  takes(name: string, attributes: Attributes): boolean {
    const { used } = this;
    const now = monotonicNow();
    if (now >= this.windowEnd) {
      this.windowEnd = now + WINDOW_MS;
      used.clear();
    }
    let kind = kindOf(name, attributes);
    if (used.size >= MAX_KINDS && !used.has(kind)) kind = '';
    const count = (used.get(kind) ?? 0) + 1;
    used.set(kind, count);
    return count <= this.size;
  }
}

export class OutsideCalls {
  private serves = false;
  private readonly calls = new Budget(CALLS_OF_A_KIND);
  private readonly failures = new Budget(FAILURES_OF_A_KIND);
  private readonly startUpEnd = monotonicNow() + START_UP_MS;
  /** Over the budget, until it is known whether this is a service. */
  private held: Segment[] = [];
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly report: (segment: Segment) => void) {}

  get isService(): boolean {
    return this.serves;
  }

  /** The process has listened or taken a request. */
  noteService(): void {
    if (this.serves) return;
    this.serves = true;
    for (const segment of this.takeHeld()) {
      cuts.calls_outside_traces++;
      segment.release();
    }
  }

  admits(name: string, attributes: Attributes): boolean {
    return this.calls.takes(name, attributes);
  }

  /** For a call that was over the budget at its start. */
  keeps({ first }: Segment): boolean {
    const kept = first.status === Status.ERROR && this.failures.takes('', first.attributes);
    if (!kept) cuts.calls_outside_traces++;
    return kept;
  }

  /** Takes a finished query that would be left out if this process turns out to be a service. */
  holdsBack(segment: Segment): boolean {
    const { scope, kind, name, attributes, status } = segment.first;
    const waitMs = this.serves ? 0 : this.startUpEnd - monotonicNow();
    if (waitMs <= 0 || segment.localParent || segment.remoteParent || status === Status.ERROR) return false;
    // Any other call may have passed its trace on.
    if (!isLibraryCall(scope, kind) || databaseSystemOf(attributes) === undefined) return false;
    if (this.admits(name, attributes)) return false;
    if (this.held.length >= MAX_HELD) this.releaseHeld();
    this.held.push(segment);
    this.timer ??= startTimer(() => this.releaseHeld(), waitMs);
    return true;
  }

  releaseHeld(): void {
    this.takeHeld().forEach(this.report);
  }

  private takeHeld(): Segment[] {
    stopTimer(this.timer);
    this.timer = undefined;
    return this.held.splice(0);
  }
}
