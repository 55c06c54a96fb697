import { log } from '../agent/base/log';
import { labelKey, type Family } from './family';

function warnOfClash(name: string, difference: string): void {
  log.warnOnce(
    `metrics with ${difference}`,
    `Two registries have metrics of one name with ${difference}, such as ${name}, so only the first is reported.`,
  );
}

function join(first: Family, second: Family): Family {
  if (second.series.length === 0) return first;
  // The bounds are known only from a series.
  const bounds = first.series.length > 0 ? first.bounds : second.bounds;
  if (first.type !== second.type || String(bounds) !== String(second.bounds)) {
    warnOfClash(first.name, 'different types or buckets');
    return first;
  }
  const taken = new Set(first.series.map(({ labels }) => labelKey(labels)));
  const others = second.series.filter(({ labels }) => !taken.has(labelKey(labels)));
  if (others.length < second.series.length) warnOfClash(first.name, 'the same labels');
  return { ...first, bounds, series: first.series.concat(others) };
}

/** Makes one family of those that share a name, as far as their labels tell the series apart. */
export function joinByName(families: readonly Family[]): Family[] {
  const byName = new Map<string, Family>();
  for (const family of families) {
    const first = byName.get(family.name);
    byName.set(family.name, first ? join(first, family) : family);
  }
  return [...byName.values()];
}
