import type { Baggage, BaggageEntry } from '@opentelemetry/api';

/** OpenTelemetry's immutable baggage, so that a request that carries some does not load the API. */
export class MapBaggage implements Baggage {
  constructor(private readonly entries: ReadonlyMap<string, BaggageEntry>) {}

  getEntry(key: string): BaggageEntry | undefined {
    const entry = this.entries.get(key);
    return entry && { ...entry };
  }

  getAllEntries(): [string, BaggageEntry][] {
    return [...this.entries];
  }

  setEntry(key: string, entry: BaggageEntry): Baggage {
    return new MapBaggage(new Map(this.entries).set(key, entry));
  }

  removeEntry(key: string): Baggage {
    return this.removeEntries(key);
  }

  removeEntries(...keys: string[]): Baggage {
    return new MapBaggage(new Map(this.getAllEntries().filter(([key]) => !keys.includes(key))));
  }

  clear(): Baggage {
    return new MapBaggage(new Map());
  }
}
