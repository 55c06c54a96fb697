/** Keeps the segments that the sampler passed over and that somebody will want to see. */
import { monotonicNow } from '../agent/base/clock';
import { cuts } from '../agent/base/counts';
import type { Settings } from '../agent/settings/table';
import type { Segment } from '../agent/tracing/segment';
import { Status } from '../agent/tracing/span';

/** In an outage every segment fails, and the sampler must still mean something. */
const MAX_RESCUES = 100;
const WINDOW_MS = 10_000;

function reasonToKeep({ spans, first, hasFinding }: Segment, settings: Settings): string | undefined {
  const { keepFailed, keepSlowerThan = Infinity } = settings;
  if (keepFailed && spans.some(({ status }) => status === Status.ERROR)) return 'failed';
  if (first.endTime - first.startTime > keepSlowerThan) return 'slow';
  return hasFinding ? 'finding' : undefined;
}

/** Gives a function that says whether a finished segment is kept, and marks it so. */
export function rescuer(settings: Settings): (segment: Segment) => boolean {
  let windowEnd = 0;
  let rescues = 0;
  return (segment) => {
    const reason = reasonToKeep(segment, settings);
    if (reason === undefined) return false;
    const now = monotonicNow();
    if (now >= windowEnd) [windowEnd, rescues] = [now + WINDOW_MS, 0];
    if (++rescues > MAX_RESCUES) {
      cuts.kept_segments++;
      return false;
    }
    segment.first.attributes['contrail.kept'] = reason;
    return true;
  };
}
