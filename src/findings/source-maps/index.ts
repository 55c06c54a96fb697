import { detach } from '../../agent/base/text';
import { findMap } from './find-map';
import { printPlace, type Place } from './frames';
import { MapReader, type Question, type StartThread } from './reader';

const MAX_SCRIPTS = 5000;
const MAX_PLACES = 10_000;

function remember<Value>(cache: Map<string, Value>, limit: number, key: string, value: Value): void {
  if (cache.size >= limit) cache.delete(cache.keys().next().value!);
  // A slice would keep the whole stack.
  cache.set(detach(key), value);
}

/** Where places in compiled code lie in the source. This thread keeps only the answers, never a map. */
export class SourceMaps {
  private readonly reader: MapReader;
  private readonly mapFiles = new Map<string, string | undefined>();
  private readonly origins = new Map<string, Place | undefined>();
  /** For each place that has been asked for: who waits for that answer. */
  private readonly asked = new Map<string, (() => void)[]>();

  constructor(
    startThread: StartThread,
    /** The agent's own, whose frames are of no interest. */
    readonly ownFolder: string,
  ) {
    this.reader = new MapReader(startThread);
  }

  /** Of a place that has been looked up. */
  readonly originOf = (place: Place): Place | undefined =>
    this.mapFiles.get(place.file) ? this.origins.get(printPlace(place)) : undefined;

  /** Whether it has a map that has not been asked, or has not answered yet. */
  readonly isUnknown = (place: Place): boolean =>
    this.mapFileOf(place.file) !== undefined && !this.origins.has(printPlace(place));

  /** Calls back once `originOf` knows all that can be known of the places: at once, if it does already. */
  lookUp(places: readonly Place[], done: () => void): void {
    const questions = new Map<string, Question>();
    const waiters: (() => void)[] = [];
    const awaited = new Set<(() => void)[]>();
    for (const place of places.filter(this.isUnknown)) {
      const key = printPlace(place);
      if (!this.asked.has(key)) {
        this.asked.set(key, waiters);
        const { name, file, line, column } = place;
        questions.set(key, { place: { name, file, line, column }, mapFile: this.mapFileOf(file)! });
      }
      awaited.add(this.asked.get(key)!);
    }
    let missing = awaited.size;
    if (missing === 0) return done();
    for (const list of awaited) list.push(() => --missing === 0 && done());
    if (questions.size === 0) return;
    this.reader.ask([...questions.values()], (answers) => {
      [...questions].forEach(([key, { place }], i) => {
        this.asked.delete(key);
        remember(this.origins, MAX_PLACES, key, answers[i] ?? undefined);
        // No thread is started again for a script that none could read.
        if (answers.length === 0) this.mapFiles.set(place.file, undefined);
      });
      for (const waiter of waiters) waiter();
    });
  }

  blockForAnswers(timeoutMs: number): void {
    this.reader.blockForAnswers(timeoutMs);
  }

  stop(): void {
    this.reader.stop();
  }

  private mapFileOf(script: string): string | undefined {
    if (!this.mapFiles.has(script))
      remember(
        this.mapFiles,
        MAX_SCRIPTS,
        script,
        script.startsWith(this.ownFolder) ? undefined : findMap(script),
      );
    return this.mapFiles.get(script);
  }
}
