import { FINDING_KINDS, findingCounts } from '../agent/tracing/findings';
import { builtInFamily, seriesBy, type Family } from './family';

/** Each kind starts at 0 with no route, so that a healthy service gives a query data too. */
export function findingsFamily(): Family {
  const series = FINDING_KINDS.flatMap((kind) => {
    const byRoute = new Map(findingCounts.get(kind));
    const outside = { labels: { kind }, value: byRoute.get('') ?? 0 };
    byRoute.delete('');
    return [outside, ...seriesBy('http_route', byRoute, { kind })];
  });
  const help = 'Requests and other work in which the agent found a cause of slowness.';
  return builtInFamily('counter', 'contrail_findings_total', help, series);
}
