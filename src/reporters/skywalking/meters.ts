import type { Identity } from '../../agent/settings/identity';
import type { Family, Labels, Series } from '../../metrics/family';
import { encode, type Writer } from '../protobuf/writer';
import { writePairs } from './records';

const MeterField = { SINGLE: 1, HISTOGRAM: 2, SERVICE: 3, INSTANCE: 4, TIME: 5 } as const;
const ValueField = { NAME: 1, LABELS: 2, VALUE: 3 } as const;
const BucketField = { LOWER_BOUND: 1, COUNT: 2, IS_UNBOUNDED: 3 } as const;

/** The OAP adds labels of these names itself, and loses the whole report if a meter has one. */
const OWN_LABELS = ['service', 'instance'];

function meter(field: number, name: string, labels: Labels, writeValue: (writer: Writer) => void): Buffer {
  const safe = Object.entries(labels).map(([key, value]) => [
    OWN_LABELS.includes(key) ? `exported_${key}` : key,
    value,
  ]);
  return encode((writer) =>
    writer.message(field, () => {
      writer.string(ValueField.NAME, name);
      writePairs(writer, ValueField.LABELS, Object.fromEntries(safe));
      writeValue(writer);
    }),
  );
}

export function singleValue(name: string, value: number, labels: Labels = {}): Buffer[] {
  if (!Number.isFinite(value)) return [];
  return [meter(MeterField.SINGLE, name, labels, (writer) => writer.double(ValueField.VALUE, value))];
}

/** SkyWalking names a bucket by its lower bound, which it takes as milliseconds. */
function histogram({ name, bounds = [] }: Family, { labels, points = [] }: Series): Buffer {
  const scale = name.endsWith('_seconds') ? 1000 : 1;
  return meter(MeterField.HISTOGRAM, name, labels, (writer) =>
    points.forEach((count, i) =>
      writer.message(ValueField.VALUE, () => {
        if (i === 0 && bounds[0]! <= 0) writer.uint(BucketField.IS_UNBOUNDED, 1);
        else writer.double(BucketField.LOWER_BOUND, (bounds[i - 1] ?? 0) * scale);
        writer.uint(BucketField.COUNT, count);
      }),
    ),
  );
}

export function metersOf(family: Family): Buffer[] {
  const { name, type, bounds = [] } = family;
  return family.series.flatMap((series) => {
    const { labels, value, count = 0, points = [] } = series;
    if (type !== 'histogram' && type !== 'summary') return singleValue(name, value, labels);
    const spread =
      type === 'histogram'
        ? [histogram(family, series)]
        : points.flatMap((point, i) => singleValue(name, point, { ...labels, quantile: String(bounds[i]) }));
    return [
      ...spread,
      ...singleValue(`${name}_sum`, value, labels),
      ...singleValue(`${name}_count`, count, labels),
    ];
  });
}

/** The stream of one period, whose first message says whose it is. */
export function meterStream(meters: Buffer[], { service, instance }: Identity, time: number): Uint8Array[] {
  const sender = encode((writer) => {
    writer.string(MeterField.SERVICE, service);
    writer.string(MeterField.INSTANCE, instance);
    writer.uint(MeterField.TIME, Math.floor(time));
  });
  return meters.map((bytes, i) => (i === 0 ? Buffer.concat([bytes, sender]) : bytes));
}
