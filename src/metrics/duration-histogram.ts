import { cuts } from '../agent/base/counts';
import { detach } from '../agent/base/text';
import { builtInFamily, labelKey, OVERFLOW_LABELS, type Exemplar, type Family, type Labels } from './family';

const MAX_LABEL_LENGTH = 256;
const EXEMPLAR_REFRESH_SECONDS = 1;

type Key = string | number | undefined;

function toKey(value: unknown): Key {
  if (typeof value !== 'string') return typeof value === 'number' ? value : undefined;
  return value.length > MAX_LABEL_LENGTH ? value.slice(0, MAX_LABEL_LENGTH) : value;
}

/** What an exemplar needs of a span. */
interface Measured {
  readonly recorded: boolean;
  readonly endTime: number;
  readonly spanId: string;
  readonly segment: { readonly trace: { readonly w3cId: string; readonly sampled: boolean } };
}

/** A span's duration, as plain data that can cross to the main thread. */
export interface Observation {
  readonly name: string;
  readonly values: readonly unknown[];
  readonly seconds: number;
  readonly span?: Measured;
}

const histograms = new Map<string, DurationHistogram>();
let forward: ((observation: Observation) => void) | undefined;

/** In a worker thread: has every span's duration told to `listener` too. */
export function forwardObservations(listener: typeof forward): void {
  forward = listener;
}

export function replayObservation({ name, values, seconds, span }: Observation): void {
  histograms.get(name)?.observe(values, seconds, span);
}

function plainCopy({ recorded, endTime, spanId, segment }: Measured): Measured {
  const { w3cId, sampled } = segment.trace;
  return { recorded, endTime, spanId, segment: { trace: { w3cId, sampled } } };
}

class LiveSeries {
  sum = 0;
  count = 0;
  readonly points: number[];
  exemplars: (Exemplar | undefined)[] | undefined = undefined;

  constructor(
    readonly labels: Labels,
    buckets: number,
  ) {
    this.points = new Array<number>(buckets).fill(0);
  }

  offerExemplar(bucket: number, value: number, span: Measured): void {
    const exemplars = (this.exemplars ??= new Array<Exemplar | undefined>(this.points.length).fill(
      undefined,
    ));
    const last = exemplars[bucket];
    if (last !== undefined && Math.abs(span.endTime / 1000 - last.timestamp) < EXEMPLAR_REFRESH_SECONDS)
      return;
    const labelSet = { trace_id: detach(span.segment.trace.w3cId), span_id: detach(span.spanId) };
    exemplars[bucket] = { labelSet, value, timestamp: Math.round(span.endTime) / 1000 };
  }
}

/** One level for each label, so that finding a series builds no string and no object. */
type Tree = Map<Key, Tree | LiveSeries>;

interface HistogramShape {
  readonly name: string;
  readonly help: string;
  readonly bounds: readonly number[];
  readonly labelNames: readonly string[];
}

/** A histogram of seconds for the per-request path, with a bounded number of series. */
export class DurationHistogram {
  private readonly tree: Tree = new Map();
  private readonly byLabels = new Map<string, LiveSeries>();
  private overflow: LiveSeries | undefined;
  private lastValues: readonly unknown[] = [];
  private lastSeries: LiveSeries | undefined;

  constructor(
    private readonly shape: HistogramShape,
    private readonly maxSeries: number,
  ) {
    histograms.set(shape.name, this);
  }

  /** `values` follow `labelNames`. One that is neither text nor a number leaves its label out. */
  observe(values: readonly unknown[], seconds: number, span?: Measured): void {
    if (forward && span) {
      const exemplar = span.recorded && span.segment.trace.sampled ? plainCopy(span) : undefined;
      forward({ name: this.shape.name, values: values.map(toKey), seconds, span: exemplar });
    }
    const series = this.find(values) ?? this.admit(values);

    const { bounds } = this.shape;
    let bucket = 0;
    while (bucket < bounds.length && seconds > bounds[bucket]!) bucket++;
    series.points[bucket]!++;
    series.count++;
    series.sum += seconds;
    if (span?.recorded && span.segment.trace.sampled) series.offerExemplar(bucket, seconds, span);
  }

  snapshot(): Family {
    const { name, help, bounds } = this.shape;
    const series = Array.from(this.byLabels.values(), ({ labels, sum, count, points, exemplars }) => ({
      labels,
      value: sum,
      count,
      points: points.slice(),
      exemplars: exemplars?.slice(),
    }));
    return { ...builtInFamily('histogram', name, help, series), bounds };
  }

  private find(values: readonly unknown[]): LiveSeries | undefined {
    // Calls come in runs, and comparing is cheaper than a walk through maps that have left the CPU's cache.
    if (this.lastSeries && values.every((value, i) => value === this.lastValues[i])) return this.lastSeries;
    let node: Tree | LiveSeries | undefined = this.tree;
    for (let i = 0; i < values.length && node !== undefined; i++) node = (node as Tree).get(toKey(values[i]));
    this.lastValues = values;
    return (this.lastSeries = node as LiveSeries | undefined);
  }

  private admit(values: readonly unknown[]): LiveSeries {
    if (this.byLabels.size >= this.maxSeries) {
      cuts.metric_series++;
      return (this.overflow ??= this.seriesFor(OVERFLOW_LABELS));
    }
    const keys = values.map(toKey).map((key) => (typeof key === 'string' ? detach(key) : key));
    const labels: Record<string, string> = {};
    keys.forEach((key, i) => {
      if (key !== undefined && key !== '') labels[this.shape.labelNames[i]!] = String(key);
    });
    const series = this.seriesFor(labels);

    let tree = this.tree;
    for (const key of keys.slice(0, -1)) {
      if (!tree.has(key)) tree.set(key, new Map());
      tree = tree.get(key) as Tree;
    }
    tree.set(keys.at(-1), series);
    return series;
  }

  /** Keys that differ can print the same, as 80 and '80' do, and must then share a series. */
  private seriesFor(labels: Labels): LiveSeries {
    const key = labelKey(labels);
    const series = this.byLabels.get(key) ?? new LiveSeries(labels, this.shape.bounds.length + 1);
    this.byLabels.set(key, series);
    return series;
  }
}

/** OpenTelemetry's advice for HTTP requests and garbage collections. */
export const STANDARD_BOUNDS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];
