/** Reports a block from the background thread, while the main thread cannot. */
import { epochNow } from '../../agent/base/clock';
import { randomId } from '../../agent/base/ids';
import { log } from '../../agent/base/log';
import { Kind } from '../../agent/naming/call';
import { EndpointNames } from '../../agent/naming/endpoints';
import { DestinationNames } from '../../agent/naming/messaging';
import type { Identity } from '../../agent/settings/identity';
import type { Settings } from '../../agent/settings/table';
import { Segment, type SegmentOwner } from '../../agent/tracing/segment';
import { Span } from '../../agent/tracing/span';
import { Trace } from '../../agent/tracing/trace';
import { Reporters } from '../../reporters';
import { Exporters } from '../../reporters/exporters';
import { EVENT_NAME, eventAttributes, NOTES, SCOPE, SPAN_NAME } from './event';

export interface LastingBlock {
  readonly durationMs: number;
  /** Empty outside any trace, and in native code that has not returned. */
  readonly traceId: string | undefined;
  readonly w3cId: string | undefined;
  readonly stack: string;
}

const FRAMES_ON_STDERR = 5;

export class LastingBlocks {
  private readonly owner: SegmentOwner;
  /** With exporters of their own, because the main thread keeps the account of the others. */
  private readonly reporters: Reporters;

  constructor(settings: Settings, identity: Identity) {
    const exporters = new Exporters(settings, identity, () => {});
    this.reporters = new Reporters(settings, identity, {
      isStarted: true,
      isThread: false,
      post: (request) => exporters.handle(request),
      deliverNow() {},
      drain() {},
      stop: async () => exporters.stop(),
    });
    this.owner = {
      settings,
      endpoints: new EndpointNames(settings.maxEndpoints),
      destinations: new DestinationNames(settings.maxEndpoints),
      finishSpan: ({ segment }) => this.reporters.report(segment),
    };
  }

  report({ durationMs, traceId, w3cId, stack }: LastingBlock): void {
    const frames = stack.split('\n', FRAMES_ON_STDERR).map((frame) => frame.trim());
    log.warnRarely(
      'blocked loop',
      `The event loop has been blocked for ${Math.round(durationMs / 1000)} s` +
        `${traceId ? ` in trace ${traceId}` : ''}, ${stack ? frames.join(' ') : 'in a native call'}`,
    );
    const id = randomId();
    const segment = new Segment(this.owner, new Trace(traceId || id, w3cId || id, true, false), undefined);
    const start = epochNow() - durationMs;
    const span = new Span(
      segment,
      SCOPE,
      SPAN_NAME,
      Kind.INTERNAL,
      { 'contrail.unfinished': 'blocked' },
      start,
    );
    span.recorded = true;
    segment.spans.push((segment.first = span));
    span.addEvent(EVENT_NAME, eventAttributes(durationMs, stack, NOTES.lasting), start).end();
    this.reporters.handOver();
  }
}
