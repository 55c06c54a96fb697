/** Metrics cross to another thread or process in pieces, so that no one message holds up either side. */
import type { Family } from './family';

const SERIES_PER_MESSAGE = 250;

/** The families for each message. One that does not fit goes on in the next. */
export function* inPieces(families: readonly Family[]): Generator<Family[]> {
  let pieces: Family[] = [];
  let room = SERIES_PER_MESSAGE;
  for (const family of families) {
    let from = 0;
    do {
      if (room === 0) {
        yield pieces;
        [pieces, room] = [[], SERIES_PER_MESSAGE];
      }
      const series = family.series.slice(from, (from += room));
      pieces.push({ ...family, series });
      room -= series.length;
    } while (from < family.series.length);
  }
  yield pieces;
}

/** Adds the pieces of one message to those that came before. */
export function addPieces(families: Family[], pieces: readonly Family[]): void {
  for (const piece of pieces) {
    const last = families.at(-1);
    if (last?.name !== piece.name) families.push(piece);
    else families.splice(-1, 1, { ...last, series: last.series.concat(piece.series) });
  }
}
