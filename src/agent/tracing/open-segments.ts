import type { Segment } from './segment';

/** The open segments from oldest to newest, linked through themselves: no allocation or hashing per request. */
export class OpenSegments {
  oldest: Segment | undefined = undefined;
  private newest: Segment | undefined = undefined;
  size = 0;

  add(segment: Segment): void {
    segment.older = this.newest;
    if (this.newest) this.newest.newer = segment;
    else this.oldest = segment;
    this.newest = segment;
    this.size++;
  }

  remove(segment: Segment): void {
    const { older, newer } = segment;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    segment.older = segment.newer = undefined;
    this.size--;
  }

  openedBefore(monotonicTime: number): Segment[] {
    const found = [];
    for (let next = this.oldest; next && next.openedAt < monotonicTime; next = next.newer) found.push(next);
    return found;
  }
}
