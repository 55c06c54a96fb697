/** Calls, errors and latency of a subject: a service, an instance, an endpoint, a database or a relation. */
import { query, queryEach } from './graphql';
import type { Named } from './metadata';
import type { Duration, Period } from './period';

const MOST_ENDPOINTS = 25;

/** A subject, as the address names it. */
export type Target = Readonly<
  Partial<Record<'service' | 'endpoint' | 'instance' | 'database', string | null>>
>;

/** One for each step of the period, and null for a step without calls. */
export type Values = (number | null)[];

export interface Subject {
  /** What the names of its metrics start with. */
  readonly family: string;
  readonly entity: object;
  readonly sla?: string;
}

export interface Health {
  readonly rate: Values;
  readonly errors: Values;
  readonly latency: Values;
  readonly calls: number;
  readonly errorPercent: number;
  readonly meanLatency: number;
}

export interface Labelled {
  readonly label?: string;
  readonly values: Values;
}

interface ExpressionResult {
  readonly error: string | null;
  readonly results: { metric: { labels: { value: string }[] }; values: { value: string | null }[] }[];
}

export function subjectOf({ service, endpoint, instance, database }: Target): Subject {
  if (database) return { family: 'database_access', entity: { serviceName: database, normal: false } };
  const entity = { serviceName: service, normal: true };
  if (endpoint) return { family: 'endpoint', entity: { ...entity, endpointName: endpoint } };
  if (instance) return { family: 'service_instance', entity: { ...entity, serviceInstanceName: instance } };
  return { family: 'service', entity };
}

/** The series of each request. */
async function evaluate(
  requests: { expression: string; entity: object }[],
  { duration, times }: Period,
): Promise<Labelled[][]> {
  const answers = await queryEach<ExpressionResult>(
    'execExpression',
    { expression: 'String!', entity: 'Entity!', duration: 'Duration!' },
    'error results { metric { labels { value } } values { value } }',
    requests.map((request) => ({ ...request, duration })),
  );
  return answers.map(({ error, results }) => {
    if (error) throw new Error(error);
    return results.map(({ metric, values }) => ({
      label: metric.labels[0]?.value,
      values: times.map((_, i) => (values[i]?.value ? Number(values[i].value) : null)),
    }));
  });
}

function summarise(counts: Values, success: Values, latency: Values, { stepMinutes }: Period): Health {
  // SkyWalking gives the success rate in hundredths of a percent.
  const errors = success.map((value) => (value === null ? null : (10_000 - value) / 100));
  const weighted = (values: Values): number =>
    counts.reduce<number>((sum, calls, i) => sum + (calls ?? 0) * (values[i] ?? 0), 0);
  const total = weighted(counts.map(() => 1));
  const mean = (values: Values): number => (total ? weighted(values) / total : 0);
  return {
    rate: counts.map((calls) => calls && calls / stepMinutes),
    errors,
    latency,
    calls: total,
    errorPercent: mean(errors),
    meanLatency: mean(latency),
  };
}

/** Gives each item with the health of its subject. */
export async function withHealth<Item>(
  items: Item[],
  subjectFor: (item: Item) => Subject,
  period: Period,
): Promise<(Item & { health: Health })[]> {
  const requests = items.map(subjectFor).flatMap(({ family, entity, sla = 'sla' }) =>
    // Not `cpm`, which is rounded down: it is 0 for an hour with 59 calls.
    ['calls', sla, 'resp_time'].map((metric) => ({ expression: `${family}_${metric}`, entity })),
  );
  const series = await evaluate(requests, period);
  const at = (index: number): Values => series[index]?.[0]?.values ?? period.times.map(() => null);
  return items.map((item, i) => ({
    ...item,
    health: summarise(at(i * 3), at(i * 3 + 1), at(i * 3 + 2), period),
  }));
}

export async function loadPercentiles({ family, entity }: Subject, period: Period): Promise<Labelled[]> {
  // SkyWalking keeps none for an instance.
  if (family === 'service_instance') return [];
  const [series = []] = await evaluate(
    [{ expression: `${family}_percentile{p='50,95,99'}`, entity }],
    period,
  );
  return series;
}

export async function busiestEndpoints(service: string, duration: Duration): Promise<Target[]> {
  const { sortMetrics } = await query<{ sortMetrics: Named[] }>(
    'query ($condition: TopNCondition!, $duration: Duration!) { sortMetrics(condition: $condition, duration: $duration) { name } }',
    {
      condition: {
        name: 'endpoint_calls',
        parentService: service,
        normal: true,
        scope: 'Endpoint',
        topN: MOST_ENDPOINTS,
        order: 'DES',
      },
      duration,
    },
  );
  return sortMetrics.map(({ name }) => ({ service, endpoint: name }));
}
