/** The live list of traces. It holds still while the pointer or the focus is in it. */
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Choice, Entry, FilterBar, ServiceChoices } from '../components/filters';
import { focusByKey } from '../components/focus';
import { count, number, took } from '../components/format';
import { HowToConnect } from '../components/how-to-connect';
import { ServiceChip } from '../components/service-chip';
import { Meter, RowLink, Table } from '../components/table';
import { ErrorBadge, Heading, Notice, Time } from '../components/text';
import { useKeys } from '../components/use-keys';
import { loadParts, type ServiceParts } from '../data/metadata';
import { link, traceLink } from '../data/route';
import { findTraces, suggestTags, type FoundTraces } from '../data/trace-search';
import type { Context, Loaded, PageProps, View } from './view';

const COLUMNS = {
  time: 'Started',
  name: 'Endpoint',
  services: 'Services',
  size: 'Spans',
  figure: 'Duration',
  gauge: '',
};
const MOST_CHIPS = 4;

interface Data extends FoundTraces {
  readonly parts: ServiceParts;
  readonly tags: string[];
}

async function load({ params, period: { duration } }: Context): Promise<Data> {
  const tagInput = document.activeElement?.closest<HTMLInputElement>('input[name=tag]');
  const [found, parts, tags] = await Promise.all([
    findTraces(params, duration),
    loadParts(params.service, duration),
    tagInput ? suggestTags(tagInput.value, duration) : [],
  ]);
  return { ...found, parts, tags };
}

function TraceList({ data: { traces }, context: { status } }: Loaded<Data>): VNode {
  if (traces.length === 0) {
    if (status.traces === 0) return <HowToConnect grpcAddress={status.grpcAddress} />;
    return (
      <Notice title="No trace matches">
        New ones will appear as they arrive.{' '}
        <a href={link('traces', { range: '1440', to: '' })}>Show all traces of the last 24 hours</a>
      </Notice>
    );
  }
  const longest = Math.max(...traces.map(({ duration }) => duration));
  const rows = traces.map(({ id, name, start, duration, services, spans, failed }) => ({
    key: id,
    failed,
    cells: [
      <Time at={start} />,
      [
        failed && <ErrorBadge />,
        <RowLink href={traceLink(id)} rowKey={id}>
          {name || '(no name)'}
        </RowLink>,
      ],
      [
        services.slice(0, MOST_CHIPS).map((service) => <ServiceChip service={service} />),
        services.length > MOST_CHIPS && `+${services.length - MOST_CHIPS}`,
      ],
      number(spans),
      took(duration),
      <Meter share={duration / longest} />,
    ],
  }));
  return <Table columns={COLUMNS} rows={rows} />;
}

function summaryOf({ data: { traces, more }, context: { params } }: Loaded<Data>): string {
  const which = more ? `The ${params.order === 'slowest' ? 'slowest' : 'newest'} ` : '';
  return traces.length ? which + count(traces.length, 'trace') : '';
}

function mayReplace(shown: Loaded<Data>, latest: Loaded<Data>, list: Element | null): boolean {
  const [before, after] = [shown.data.traces, latest.data.traces];
  if (JSON.stringify(shown.context.params) !== JSON.stringify(latest.context.params)) return true;
  // With the same rows in the same order, late segments can be filled in and nothing moves.
  if (before.length === after.length && after.every(({ id }, i) => id === before[i]?.id)) return true;
  return !list?.querySelector('tbody:is(:hover, :focus-within)') && !(scrollY > 0 && before.length > 0);
}

/** The label of the button that shows the traces held back, if there are any. */
function waitingLabel(shown: Data, { traces, more }: Data): string | undefined {
  const fresh = traces.filter(({ id }) => !shown.traces.some((trace) => trace.id === id)).length;
  if (fresh === 0) return undefined;
  return `Show ${fresh === traces.length && more ? 'new traces' : count(fresh, 'new trace')}`;
}

function Page({ loaded, cameFrom }: PageProps<Data>): VNode {
  const list = useRef<HTMLDivElement>(null);
  const [shown, setShown] = useState(loaded);
  const showLatest = (): void => setShown(loaded);
  useKeys({ n: showLatest });
  useLayoutEffect(() => {
    if (loaded && (!shown || mayReplace(shown, loaded, list.current))) showLatest();
  }, [loaded]);
  useLayoutEffect(() => {
    if (shown && cameFrom) focusByKey(list.current, cameFrom);
  }, [Boolean(shown)]);
  const waiting = shown && loaded && waitingLabel(shown.data, loaded.data);

  return (
    <div class="page">
      <Heading title="Traces">
        <span class="muted">{shown && summaryOf(shown)}</span>
        {waiting && (
          <button class="primary" type="button" onClick={showLatest}>
            {waiting}
          </button>
        )}
      </Heading>
      <FilterBar route={loaded?.context} hidden={shown?.context.status.traces === 0}>
        <ServiceChoices services={loaded?.context.services} parts={loaded?.data.parts} />
        <Choice
          name="errors"
          label="Outcome"
          options={[
            ['', 'Any'],
            ['1', 'Errors'],
          ]}
        />
        <Entry name="min" label="At least" type="number" placeholder="ms" />
        <Entry name="max" label="At most" type="number" placeholder="ms" />
        <Entry name="tag" label="Tag" placeholder="key=value" suggestions={loaded?.data.tags} />
        <Entry name="id" label="Trace id" placeholder="Paste an id" />
        <Choice
          name="order"
          label="Order"
          options={[
            ['', 'Newest'],
            ['slowest', 'Slowest'],
          ]}
        />
      </FilterBar>
      <div class="trace-list" ref={list}>
        {shown && <TraceList {...shown} />}
      </div>
    </div>
  );
}

export const tracesView: View<Data> = { name: 'traces', title: 'Traces', refreshMs: 1500, load, Page };
