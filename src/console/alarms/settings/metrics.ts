/** What is known of a metric before any data has come. */
import { callMetrics } from '../../analysis/call-metrics';
import { createCallTables } from '../../analysis/calls';
import type { Scope } from '../../analysis/entities';
import { Retention } from '../../analysis/tables';
import type { Section } from './section';
import { quote } from './tree';

const COMPUTED = new Map(
  callMetrics(createCallTables(new Retention(Date.now, 0))).map((metric) => [metric.name, metric]),
);

/** SkyWalking's other metrics show their level in their names. */
const PREFIXES: readonly [RegExp, Scope][] = [
  [/^service_instance_relation_/, 'ServiceInstanceRelation'],
  [/^service_relation_/, 'ServiceRelation'],
  [/^endpoint_relation_/, 'EndpointRelation'],
  [/^(service_)?instance_/, 'ServiceInstance'],
  [/^endpoint_/, 'Endpoint'],
  [/^(service|database)_/, 'Service'],
];

export const LEVELS: Record<Scope, string> = {
  Service: 'service',
  ServiceInstance: 'instance',
  Endpoint: 'endpoint',
  ServiceRelation: 'service relation',
  ServiceInstanceRelation: 'instance relation',
  EndpointRelation: 'endpoint relation',
};

export const isComputed = (metric: string): boolean => COMPUTED.has(metric);
export const isPercentile = (metric: string): boolean => metric.endsWith('_percentile');
export const isMeter = (metric: string): boolean => metric.startsWith('meter_');
/** Such as `Start` and `Shutdown`. Metrics are in lower case. */
export const isEvent = (metric: string): boolean => /^\p{Lu}/u.test(metric) && !metric.includes('_');

const scopeOf = (metric: string): Scope | undefined =>
  COMPUTED.get(metric)?.scope ?? PREFIXES.find(([prefix]) => prefix.test(metric))?.[1];

/** The entity levels of those metrics whose level is known, each once. */
export const levelsOf = (metrics: readonly string[]): string[] => [
  ...new Set(metrics.flatMap((metric) => scopeOf(metric) ?? []).map((scope) => LEVELS[scope])),
];

export function checkMetric(section: Section, key: string, metric: string): void {
  if (COMPUTED.get(metric)?.type === 'HEATMAP')
    section.error(key, `${metric} is a heat map, which no rule can read`);
  else if (!isComputed(metric) && !isMeter(metric) && !isEvent(metric))
    section.warn(
      key,
      `the console does not compute the metric ${quote(metric)}, so the rule fires here only on events of that name`,
    );
}
