/** A service's name in its colour. */
import type { VNode } from 'preact';

const HUES = [255, 175, 305, 75, 215, 140, 340, 105];
const hues = new Map<string, number | undefined>();

/** A service keeps its hue in every view. None is red, which is for errors. */
export function colourOf(service: string): { '--hue'?: number } {
  if (!hues.has(service)) hues.set(service, HUES[hues.size % HUES.length]);
  return { '--hue': hues.get(service) };
}

export const ServiceChip = ({ service }: { service: string }): VNode => (
  <span class="chip" style={colourOf(service)} title={service}>
    {service}
  </span>
);
