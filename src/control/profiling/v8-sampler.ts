import type { Profiler, Session } from 'node:inspector';
import { monotonicNow } from '../../agent/base/clock';

const MAX_FRAME_LENGTH = 300;
/** What V8 calls the time in which no JavaScript runs. */
const NOT_JAVASCRIPT = new Set(['(root)', '(idle)', '(program)']);

export interface Frame {
  readonly text: string;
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

/** A session in the same thread answers before `post` returns. */
function post(method: string, parameters?: object): unknown {
  if (!session) {
    const created = new (require('node:inspector') as typeof import('node:inspector')).Session();
    created.connect();
    session = created;
  }
  let outcome: [Error | null, unknown] = [new Error(`No answer to ${method}`), undefined];
  session.post(method, parameters, (error, result) => (outcome = [error, result]));
  if (outcome[0]) throw outcome[0];
  return outcome[1];
}

function describe({ functionName, url, lineNumber }: Profiler.ProfileNode['callFrame']): string {
  const place = url.replace(/^file:\/\//, '').slice(-MAX_FRAME_LENGTH);
  const name = functionName.slice(0, MAX_FRAME_LENGTH) || '(anonymous)';
  return place ? `${name} (${place}:${lineNumber + 1})` : name;
}

/** V8 lists a node before its children. */
function framesById(nodes: Profiler.ProfileNode[]): Map<number, Frame> {
  const frames = new Map<number, Frame>();
  const callers = new Map<number, Frame>();
  for (const { id, callFrame, children = [] } of nodes) {
    if (NOT_JAVASCRIPT.has(callFrame.functionName)) continue;
    const frame = { text: describe(callFrame), caller: callers.get(id) };
    frames.set(id, frame);
    for (const child of children) callers.set(child, frame);
  }
  return frames;
}

/** One stretch of V8's sampling profiler, from construction to `stop`. */
export class V8Sampler {
  private readonly askedAt: number;
  private readonly startedAt: number;

  constructor(private readonly periodMs: number) {
    post('Profiler.enable');
    post('Profiler.setSamplingInterval', { interval: periodMs * 1000 });
    this.askedAt = monotonicNow();
    post('Profiler.start');
    this.startedAt = monotonicNow();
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

  /** Exact where V8 and `hrtime` read one clock, as on Linux; elsewhere a profile starts about when it is asked for. */
  private toMonotonic(startMicroseconds: number): number {
    const start = startMicroseconds / 1000 - Number(process.hrtime.bigint()) / 1e6 + monotonicNow();
    return start >= this.askedAt && start <= this.startedAt ? start : this.askedAt;
  }
}
