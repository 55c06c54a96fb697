import type { Profiler, Session } from 'node:inspector';
import { monotonicNow } from '../../agent/base/clock';
import { pathOf, type Place } from '../../findings/source-maps/frames';

const BRIDGE = 'contrail';
const CLOCK_READINGS = 5;
/** What V8 calls the time in which no JavaScript runs. */
const NOT_JAVASCRIPT = new Set(['(root)', '(idle)', '(program)']);

/** Its place is where the function begins. Native code has no file. */
export interface Frame extends Place {
  readonly caller: Frame | undefined;
}

export interface Sample {
  /** On the monotonic clock. */
  readonly time: number;
  /** The innermost frame; none while the thread is idle. */
  readonly frame: Frame | undefined;
}

// A session has a profiler of its own, so the application's profiles go on undisturbed. It is never disabled or
// disconnected: V8 would then end the collection of code coverage for every session.
let session: Session | undefined;

/** Node's types leave out the inspector's console. */
type Inspector = typeof import('node:inspector') & { console: Pick<Console, 'profile' | 'profileEnd'> };

const inspector = (): Inspector => require('node:inspector');

/** A session in the same thread answers before `post` returns. */
function post(method: string, parameters?: object): unknown {
  if (!session) {
    const created = new (inspector().Session)();
    created.connect();
    session = created;
  }
  let outcome: [Error | null, unknown] = [new Error(`No answer to ${method}`), undefined];
  session.post(method, parameters, (error, result) => (outcome = [error, result]));
  if (outcome[0]) throw outcome[0];
  return outcome[1];
}

/** What to add to `hrtime`. The thread can lose the CPU between two readings, so the closest pair counts. */
function clockOffset(): number {
  const offsetNow = (): number => -Number(process.hrtime.bigint()) / 1e6 + monotonicNow();
  return Math.min(...Array.from({ length: CLOCK_READINGS }, offsetNow));
}

/** V8 lists a node before its children. */
function framesById(nodes: Profiler.ProfileNode[]): Map<number, Frame> {
  const frames = new Map<number, Frame>();
  const callers = new Map<number, Frame>();
  const files = new Map<string, string>();
  for (const { id, callFrame, children = [] } of nodes) {
    const { functionName: name, url, lineNumber, columnNumber } = callFrame;
    if (NOT_JAVASCRIPT.has(name)) continue;
    if (!files.has(url)) files.set(url, pathOf(url));
    const frame = {
      name,
      file: files.get(url)!,
      line: lineNumber + 1,
      column: columnNumber + 1,
      caller: callers.get(id),
    };
    frames.set(id, frame);
    for (const child of children) callers.set(child, frame);
  }
  return frames;
}

/** V8's sampling profiler, from construction to `stop`. */
export class V8Sampler {
  private askedAt = 0;
  private startedAt = 0;

  constructor(private readonly periodMs: number) {
    post('Profiler.enable');
    post('Profiler.setSamplingInterval', { interval: periodMs * 1000 });
    this.start();
  }

  /**
   * Gives the samples so far, and goes on. V8 lists all compiled code whenever its profiler starts from rest, which
   * blocks the thread, so a console profile bridges the gap. That runs in every session that has enabled its profiler,
   * and would keep the application from setting its own interval if it lasted beyond this call.
   */
  take(): Sample[] {
    const { console } = inspector();
    console.profile(BRIDGE);
    try {
      const samples = this.stop();
      this.start();
      return samples;
    } finally {
      console.profileEnd(BRIDGE);
    }
  }

  /** Gives the samples in order of time. */
  stop(): Sample[] {
    const { profile } = post('Profiler.stop') as Profiler.StopReturnType;
    const { nodes, samples = [], timeDeltas = [] } = profile;
    const frames = framesById(nodes);
    let time = this.toMonotonic(profile.startTime);
    const all = samples.map((id, i) => ({ time: (time += timeDeltas[i]! / 1000), frame: frames.get(id) }));
    // V8 takes extra samples, as when it deoptimises, which would weigh too much.
    let last = -Infinity;
    return all.filter((sample) => {
      const isDue = sample.time - last >= this.periodMs / 2;
      if (isDue) last = sample.time;
      return isDue;
    });
  }

  private start(): void {
    this.askedAt = monotonicNow();
    post('Profiler.start');
    this.startedAt = monotonicNow();
  }

  /** Exact where V8 and `hrtime` read one clock, as on Linux; elsewhere a profile starts about when it is asked for. */
  private toMonotonic(startMicroseconds: number): number {
    const start = startMicroseconds / 1000 + clockOffset();
    return start >= this.askedAt && start <= this.startedAt ? start : this.askedAt;
  }
}
