import { sep } from 'node:path';
import { monotonicNow } from '../agent/base/clock';
import { Status, type Span } from '../agent/tracing/span';
import { distFolder } from '../background/dist-folder';
import { startThread } from '../background/start-thread';
import type { SourceMaps } from '../findings/source-maps';
import type { SpanStacks } from '../findings/source-maps/span-stacks';

/** Of the time for a flush; the rest is for sending. */
const SHARE_FOR_MAPS = 0.5;

/** Whether a span may have a stack to map, or needs a fingerprint. */
export const mayHaveStack = (span: Span): boolean =>
  span.status === Status.ERROR ||
  span.events !== undefined ||
  span.segment.hasFinding ||
  span.attributes['code.stacktrace'] !== undefined;

/** Inside the application's bundle the agent has no folder of its own, and this matches no path. */
const ownFolder = (): string =>
  typeof __filename === 'string' &&
  /[\\/]dist[\\/](?:entries[\\/]core|startup[\\/]stacks)\.js$/.test(__filename)
    ? distFolder() + sep
    : '\0';

/** Loads source maps and fingerprints at first need. */
export class Stacks {
  private maps: SourceMaps | undefined = undefined;
  private spans: SpanStacks | undefined = undefined;

  constructor(private readonly maxLength: number) {}

  readonly sourceMaps = (): SourceMaps => {
    const { SourceMaps } = require('../findings/source-maps') as typeof import('../findings/source-maps');
    return (this.maps ??= new SourceMaps(startThread, ownFolder()));
  };

  complete(spans: readonly Span[], pass: () => void): void {
    if (!this.spans) {
      const { SpanStacks } =
        require('../findings/source-maps/span-stacks') as typeof import('../findings/source-maps/span-stacks');
      this.spans = new SpanStacks(this.sourceMaps(), this.maxLength);
    }
    this.spans.complete(spans, pass);
  }

  /** Runs `flush` with the time that is left once no span waits for a map. */
  before<Result>(timeoutMs: number, flush: (msLeft: number) => Promise<Result>): Promise<Result> {
    if (!this.spans?.isHolding) return flush(timeoutMs);
    const deadline = monotonicNow() + timeoutMs;
    return this.spans.flush(timeoutMs * SHARE_FOR_MAPS).then(() => flush(deadline - monotonicNow()));
  }

  /** The same for the end of the process. */
  beforeSync(timeoutMs: number, flush: (msLeft: number) => void): void {
    const deadline = monotonicNow() + timeoutMs;
    this.spans?.flushSync(timeoutMs * SHARE_FOR_MAPS);
    flush(deadline - monotonicNow());
  }

  stop(): void {
    this.maps?.stop();
  }
}
