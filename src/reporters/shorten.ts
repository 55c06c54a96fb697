/** Makes spans smaller, for a backend that would otherwise refuse them all. */
import type { Attributes } from '@opentelemetry/api';
import { cuts } from '../agent/base/counts';
import { cutText } from '../agent/base/text';
import type { Span } from '../agent/tracing/span';

/** Names and peers derive from attributes, and fit into this. */
const SHORTEST = 160;

function attributesOf({ attributes, events = [], links = [] }: Span): Attributes[] {
  return [attributes, ...[...events, ...links].map((each) => each.attributes ?? {})];
}

const lengthOf = (value: unknown): number => (Array.isArray(value) ? value.join() : String(value)).length;

function halveEvents(span: Span): boolean {
  const { events = [] } = span;
  const kept = events.filter(
    ({ name }, i) => i < events.length >> 1 || (name === 'exception' && i === events.length - 1),
  );
  span.droppedEvents += events.length - kept.length;
  cuts.event_count += events.length - kept.length;
  if (kept.length < events.length) span.events = kept;
  return kept.length < events.length;
}

/** Halves the longest values in place, or else the events. False if there is nothing left to cut. */
export function shortenValues(spans: readonly Span[]): boolean {
  const all = spans.flatMap(attributesOf);
  let longest = 0;
  for (const attributes of all)
    for (const key in attributes) longest = Math.max(longest, lengthOf(attributes[key]));
  if (longest <= SHORTEST) return spans.filter(halveEvents).length > 0;
  const limit = Math.max(longest >> 1, SHORTEST);
  for (const attributes of all) {
    for (const [key, value] of Object.entries(attributes)) {
      if (lengthOf(value) > limit)
        attributes[key] = cutText(Array.isArray(value) ? value.join() : String(value), limit);
    }
  }
  return true;
}
