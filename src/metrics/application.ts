import type { Registry } from 'prom-client';
import { log, messageOf } from '../agent/base/log';
import { labelKey, type Exemplar, type Family, type Labels, type Series } from './family';
import { allRegistries } from './registries';
import { joinByName } from './same-name';
import { metricsGuard, within, yieldToEventLoop } from './support';

const COLLECT_TIMEOUT_MS = 1000;
const SAMPLES_PER_TURN = 4000;
const TYPES = new Set(['counter', 'gauge', 'histogram', 'summary']);
const METRIC_NAME = /^[a-zA-Z_:][\w:]*$/;
const LABEL_NAME = /^[a-zA-Z_]\w*$/;

/** One line of a metric, as prom-client gives it. */
interface Sample {
  metricName?: string;
  labels?: Record<string, unknown>;
  value: number;
  exemplar?: Exemplar | null;
}

interface Reading {
  name: string;
  help: string;
  type: string;
  aggregator?: string;
  values?: Sample[];
}

interface Metric {
  name: string;
  get(): Reading | Promise<Reading>;
}

interface Draft extends Series {
  value: number;
  count?: number;
  points?: number[];
  exemplars?: (Exemplar | undefined)[];
}

function toLabels(given: object | undefined, except?: string): Labels {
  const labels: Record<string, string> = {};
  for (const [name, value] of Object.entries(given ?? {})) {
    if (name !== except && LABEL_NAME.test(name)) labels[name] = String(value);
  }
  return labels;
}

function toExemplar({ exemplar }: Sample): Exemplar | undefined {
  if (typeof exemplar?.timestamp !== 'number') return undefined;
  return {
    labelSet: toLabels(exemplar.labelSet),
    value: Number(exemplar.value),
    timestamp: exemplar.timestamp,
  };
}

/** Copies a reading, and gathers the lines of each histogram or summary series into one. */
async function toFamily(reading: Reading, name: string, defaultLabels: object | undefined): Promise<Family> {
  const type = (TYPES.has(reading.type) ? reading.type : 'untyped') as Family['type'];
  const pointLabel = type === 'histogram' ? 'le' : type === 'summary' ? 'quantile' : undefined;
  const bounds = new Set<number>();
  const drafts = new Map<string, Draft>();
  let seen = 0;
  const unbounded = new Set<Draft>();

  for (const sample of reading.values ?? []) {
    if (++seen % SAMPLES_PER_TURN === 0) await yieldToEventLoop();
    const labels = toLabels({ ...defaultLabels, ...sample.labels }, pointLabel);
    const key = labelKey(labels);
    const draft = drafts.get(key) ?? { labels, value: 0 };
    drafts.set(key, draft);
    const value = Number(sample.value);
    const point = pointLabel && sample.labels?.[pointLabel];

    if (pointLabel === undefined) {
      draft.value = value;
      if (sample.exemplar) draft.exemplars = [toExemplar(sample)];
    } else if (point !== undefined) {
      const bound = Number(point);
      // The counts are cumulative, so the next bucket has these too.
      if (bound === -Infinity) continue;
      // A bucket that the application ends at Infinity is the same as prom-client's own `+Inf`.
      if (unbounded.has(draft)) draft.points?.pop();
      if (Number.isFinite(bound)) bounds.add(bound);
      else unbounded.add(draft);
      const index = (draft.points ??= []).push(value) - 1;
      if (sample.exemplar) (draft.exemplars ??= [])[index] = toExemplar(sample);
    } else {
      draft[sample.metricName?.endsWith('_count') ? 'count' : 'value'] = value;
    }
  }
  const series = [...drafts.values()];
  if (type === 'histogram') {
    for (const draft of series) draft.points = draft.points?.map((sum, i, sums) => sum - (sums[i - 1] ?? 0));
  }
  const { help, aggregator = 'sum' } = reading;
  return {
    name,
    help: String(help),
    type,
    aggregator: String(aggregator),
    builtIn: false,
    bounds: [...bounds],
    series,
  };
}

/** A metric is read once, with the default labels of every registry that holds it. The first registry wins a label. */
function defaultLabelsOf(registries: Registry[]): object {
  const each = registries.map((registry) => (registry as { _defaultLabels?: object })._defaultLabels);
  return each.reduceRight<object>((all, labels) => ({ ...all, ...labels }), {});
}

async function read(metric: Metric, registries: Registry[]): Promise<Family | undefined> {
  try {
    const reading = await within(COLLECT_TIMEOUT_MS, Promise.resolve(metric.get()));
    // When the application renders OpenMetrics itself, prom-client takes `_total` off its counters for good.
    const renamed = registries.some(
      (registry) => (registry.getSingleMetric(`${reading.name}_total`) as unknown) === metric,
    );
    const name = renamed ? `${reading.name}_total` : reading.name;
    if (typeof name !== 'string' || !METRIC_NAME.test(name)) throw new Error('its name is not valid');
    return await toFamily(reading, name, defaultLabelsOf(registries));
  } catch (error) {
    log.warnRarely(
      `metric ${metric.name}`,
      `Could not collect the metric ${metric.name}: ${messageOf(error)}`,
    );
    return undefined;
  }
}

/** The metrics in the application's registries and from `metrics.*`. One that fails is left out. */
export async function applicationFamilies(): Promise<Family[]> {
  const holders = new Map<Metric, Registry[]>();
  for (const registry of allRegistries()) {
    metricsGuard.run(() => {
      for (const metric of registry.getMetricsAsArray() as unknown as Metric[]) {
        if (!holders.get(metric)?.push(registry)) holders.set(metric, [registry]);
      }
    });
  }
  const families = await Promise.all(Array.from(holders, ([metric, registries]) => read(metric, registries)));
  return joinByName(families.filter((family) => family !== undefined));
}
