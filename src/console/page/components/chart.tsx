/** A chart over time, read with the pointer or the arrow keys. */
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Values } from '../data/metrics';
import { minuteOf, roundStep } from './format';

const HEIGHT = 100;

export interface Series {
  readonly label: string;
  readonly values: Values;
  /** The class that gives its colour. */
  readonly tone?: string;
  readonly bars?: boolean;
}

interface ChartProps {
  readonly title: string;
  readonly summary: string;
  readonly times: number[];
  readonly series: Series[];
  readonly format: (value: number) => string;
}

const highest = (values: Values): number => Math.max(0, ...values.map((value) => value ?? 0));
const heightOf = (value: number, top: number): number => HEIGHT - (value / top) * HEIGHT;

const barsPath = (values: Values, top: number): string =>
  values
    .map((value, i) => (value ? `M${i + 0.12} ${HEIGHT}V${heightOf(value, top)}h0.76V${HEIGHT}z` : ''))
    .join('');

/** Steps without calls are gaps, and `h0` makes a dot of a value that stands alone. */
const linePath = (values: Values, top: number): string =>
  values
    .map((value, i) =>
      value === null
        ? ''
        : `${(values[i - 1] ?? null) === null ? 'M' : 'L'}${i + 0.5} ${heightOf(value, top)}h0`,
    )
    .join('');

function shapes({ values, tone, bars }: Series, top: number): VNode[] {
  if (bars) return [<path class={`bars ${tone}`} d={barsPath(values, top)} />];
  const d = linePath(values, top);
  return [
    <path class={`line ${tone}`} d={d} />,
    <path class={`line dots ${tone}`} d={d.replaceAll('L', 'M')} />,
  ];
}

const Drawing = ({ steps, series, top }: { steps: number; series: Series[]; top: number }): VNode => (
  <svg viewBox={`0 0 ${steps} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
    {series.map((one) => shapes(one, top))}
  </svg>
);

export const Sparkline = ({ values }: { values: Values }): VNode => (
  <Drawing
    steps={values.length}
    series={[{ label: '', values, tone: 'accent', bars: true }]}
    top={highest(values)}
  />
);

export function Chart({ title, summary, times, series, format }: ChartProps): VNode {
  const [pointed, point] = useState<number | undefined>(undefined);
  const at = pointed === undefined ? undefined : Math.max(0, Math.min(times.length - 1, pointed));
  const step = roundStep(highest(series.flatMap(({ values }) => values)) / 2);
  const reading = (value?: number | null): string => (typeof value === 'number' ? format(value) : '–');

  function onKeyDown({ key, altKey }: KeyboardEvent): void {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (by && !altKey) point((at ?? times.length) + by);
  }

  return (
    <section class="chart card">
      <h2>{title}</h2>
      <strong>{summary}</strong>
      <p class="readout" aria-live="polite">
        {series.map(({ label, tone, values }) => (
          <span class={`key ${tone}`}>
            {label}
            {at !== undefined && <b>{` ${reading(values[at])}`}</b>}
          </span>
        ))}
        {at !== undefined && <span>{minuteOf(times[at])}</span>}
      </p>
      <div class="scale">
        {[2 * step, step, 0].map((value) => (
          <span>{format(value)}</span>
        ))}
      </div>
      <div
        class="plot"
        tabIndex={0}
        role="group"
        aria-label={`${title}: use the left and right arrows`}
        onPointerMove={({ currentTarget, clientX }) => {
          const { left, width } = currentTarget.getBoundingClientRect();
          point(Math.floor(((clientX - left) / width) * times.length));
        }}
        onPointerLeave={() => point(undefined)}
        onBlur={() => point(undefined)}
        onKeyDown={onKeyDown}
      >
        <div class="drawing">
          <Drawing steps={times.length} series={series} top={2 * step} />
        </div>
        {at !== undefined && <span class="cursor" style={{ '--from': (at + 0.5) / times.length }} />}
      </div>
      <div class="clock">
        {[0, times.length >> 1, times.length - 1].map((i) => (
          <span>{minuteOf(times[i])}</span>
        ))}
      </div>
    </section>
  );
}
