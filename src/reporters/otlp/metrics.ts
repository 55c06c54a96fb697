import { performance } from 'node:perf_hooks';
import { epochNow } from '../../agent/base/clock';
import { withoutTotal, type Family, type Labels, type Series } from '../../metrics/family';
import type { Writer } from '../protobuf/writer';
import type { Encoder } from '../queue';
import { writeAttribute } from './attributes';
import { writeInScope } from './scope';

const MetricField = {
  NAME: 1,
  DESCRIPTION: 2,
  UNIT: 3,
  GAUGE: 5,
  SUM: 7,
  HISTOGRAM: 9,
  SUMMARY: 11,
} as const;
const DataField = { POINTS: 1, TEMPORALITY: 2, IS_MONOTONIC: 3 } as const;
// prettier-ignore
const PointField = {
  START: 2, TIME: 3, VALUE: 4, COUNT: 4, SUM: 5, BUCKETS: 6, QUANTILES: 6, BOUNDS: 7, ATTRIBUTES: 7,
  HISTOGRAM_ATTRIBUTES: 9,
} as const;
const CUMULATIVE = 2;
const UNITS: Record<string, string> = { seconds: 's', bytes: 'By' };
const NUMERIC_LABELS = new Set(['http_response_status_code', 'server_port']);

/** A built-in metric or label has OpenTelemetry's name, in Prometheus's spelling. */
const dotted = (name: string): string => name.replace(/(?!(?<=status)_code)_/g, '.');

function nameAndUnit({ name, builtIn }: Family): [string, string | undefined] {
  if (!builtIn) return [name, undefined];
  const [, stem = name, unit = ''] = /^(.*?)(?:_(seconds|bytes))?$/.exec(withoutTotal(name))!;
  return [dotted(stem), UNITS[unit]];
}

function writeLabels(writer: Writer, field: number, labels: Labels, builtIn: boolean): void {
  for (const [name, value] of Object.entries(labels)) {
    const isNumber = builtIn && NUMERIC_LABELS.has(name) && /^\d+$/.test(value);
    writeAttribute(writer, field, builtIn ? dotted(name) : name, isNumber ? Number(value) : value);
  }
}

function writePacked(writer: Writer, field: number, values: Float64Array | BigUint64Array): void {
  writer.message(field, () => writer.raw(new Uint8Array(values.buffer)));
}

function writePoint(
  writer: Writer,
  { type, bounds = [], builtIn }: Family,
  series: Series,
  now: number,
): void {
  const { labels, value, count = 0, points = [] } = series;
  writer.nanoseconds(PointField.START, performance.timeOrigin);
  writer.nanoseconds(PointField.TIME, now);
  writeLabels(
    writer,
    type === 'histogram' ? PointField.HISTOGRAM_ATTRIBUTES : PointField.ATTRIBUTES,
    labels,
    builtIn,
  );
  if (type !== 'histogram' && type !== 'summary') return writer.double(PointField.VALUE, value);
  writer.fixed64(PointField.COUNT, count);
  writer.double(PointField.SUM, value);
  if (type === 'histogram') {
    writePacked(writer, PointField.BUCKETS, BigUint64Array.from(points, BigInt));
    writePacked(writer, PointField.BOUNDS, Float64Array.from(bounds));
    return;
  }
  points.forEach((point, i) =>
    writer.message(PointField.QUANTILES, () => {
      writer.double(1, bounds[i]!);
      writer.double(2, point);
    }),
  );
}

function dataFieldOf({ type, builtIn, name }: Family): number {
  if (type === 'histogram') return MetricField.HISTOGRAM;
  if (type === 'summary') return MetricField.SUMMARY;
  // OpenTelemetry has amounts of memory as sums that may fall.
  return type === 'counter' || (builtIn && name.endsWith('_bytes')) ? MetricField.SUM : MetricField.GAUGE;
}

export const metricEncoder: Encoder<Family> = {
  write: (writer, family) =>
    writeInScope(writer, 'metrics', () => {
      const [name, unit] = nameAndUnit(family);
      const field = dataFieldOf(family);
      const now = epochNow();
      writer.string(MetricField.NAME, name);
      writer.string(MetricField.DESCRIPTION, family.help);
      if (unit) writer.string(MetricField.UNIT, unit);
      writer.message(field, () => {
        for (const series of family.series)
          writer.message(DataField.POINTS, () => writePoint(writer, family, series, now));
        if (field === MetricField.SUM || field === MetricField.HISTOGRAM)
          writer.uint(DataField.TEMPORALITY, CUMULATIVE);
        if (family.type === 'counter') writer.uint(DataField.IS_MONOTONIC, 1);
      });
    }),
};
