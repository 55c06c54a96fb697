/** One trace: its waterfall, and the selected span beside it. */
import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { CopyButton } from '../../components/code-block';
import { count, dateOf, took } from '../../components/format';
import { ServiceChip } from '../../components/service-chip';
import { ErrorBadge, Heading, Notice } from '../../components/text';
import { useKeys } from '../../components/use-keys';
import { currentRoute, traceLink } from '../../data/route';
import { loadTrace, type LogLine, type Span, type Trace } from '../../data/trace';
import type { Context, PageProps, View } from '../view';
import { SpanDetails } from './span-details';
import { arrange, type SpanTree } from './span-tree';
import { useSelection, type Selection } from './use-selection';
import { Waterfall } from './waterfall';

/** Browsers limit how often the address may change, and a key that is held down would pass that. */
const ADDRESS_DELAY_MS = 150;

interface FoundProps {
  readonly tree: SpanTree;
  readonly logs: LogLine[];
  readonly context: Context;
  readonly lastList: string;
}

const holds = (span: Span, text: string): boolean =>
  [span.endpointName, span.serviceCode, span.peer, ...span.tags.map(({ value }) => value)].some((field) =>
    field?.toLowerCase().includes(text.toLowerCase()),
  );

function Crumbs({ lastList, children }: { lastList: string; children?: ComponentChildren }): VNode {
  const back = useRef<HTMLAnchorElement>(null);
  useKeys({ Escape: () => back.current?.click() });
  return (
    <div class="crumbs">
      <a ref={back} href={lastList}>
        ← Traces
      </a>
      {children}
    </div>
  );
}

function Overview({ id, tree: { root, nodes, start, duration } }: { id: string; tree: SpanTree }): VNode {
  const errors = nodes.filter(({ span }) => span.isError).length;
  const services = [...new Set(nodes.map(({ span }) => span.serviceCode))];
  return (
    <header>
      <Heading title={root.span.endpointName || '(no name)'}>
        {errors > 0 && <ErrorBadge text={count(errors, 'error')} />}
      </Heading>
      <p class="facts">
        <strong>{took(duration)}</strong>
        <span>{count(nodes.length, 'span')}</span>
        <span>{dateOf(start)}</span>
        <span>
          {services.map((service) => (
            <ServiceChip service={service} />
          ))}
        </span>
        <span>
          <code>{id}</code>
          <CopyButton text={id} label="Copy id" />
        </span>
      </p>
    </header>
  );
}

const Missing = ({ id, status }: Context): VNode => (
  <Notice title="The console does not have this trace">
    <code>{id}</code>
    {status.evictedTraces > 0
      ? ' may have been dropped to make room for newer ones.'
      : ' will appear here if it arrives.'}
  </Notice>
);

/** Writes each change of the selected span to the address, and follows a change that is made there. */
function useSpanInAddress({ selected, select }: Selection, { nodes }: SpanTree, context: Context): void {
  const addressed = useRef(currentRoute().params.span);
  const lastSelected = useRef(selected.key);

  useLayoutEffect(() => {
    if (lastSelected.current === selected.key) return undefined;
    lastSelected.current = selected.key;
    const from = location.hash;
    const timer = setTimeout(() => {
      if (location.hash !== from) return;
      addressed.current = selected.key;
      history.replaceState(null, '', traceLink(context.id, { span: selected.key }));
    }, ADDRESS_DELAY_MS);
    return () => clearTimeout(timer);
  }, [selected.key]);

  useLayoutEffect(() => {
    const { span } = currentRoute().params;
    if (span !== addressed.current && span !== selected.key) select(nodes.find(({ key }) => key === span));
    addressed.current = span;
  }, [context]);
}

function Found({ tree, logs, context, lastList }: FoundProps): VNode {
  const selection = useSelection(tree, currentRoute().params.span);
  const { selected, move, next } = selection;
  const details = useRef<HTMLElement>(null);
  useSpanInAddress(selection, tree, context);
  useKeys({ j: () => move(1), k: () => move(-1), e: () => next(({ isError }) => isError) });
  useLayoutEffect(() => {
    if (details.current) details.current.scrollTop = 0;
  }, [selected.key]);
  useLayoutEffect(() => {
    document.title = `${tree.root.span.endpointName} · Contrail`;
  }, [tree]);

  return (
    <div class="page trace">
      <Crumbs lastList={lastList}>
        <span role="search">
          <input
            placeholder="Find a span, then Enter"
            aria-label="Find a span"
            onKeyDown={({ key, currentTarget }) =>
              key === 'Enter' && next((span) => holds(span, currentTarget.value))
            }
          />
        </span>
      </Crumbs>
      <Overview id={context.id} tree={tree} />
      <div class="trace-body">
        <Waterfall tree={tree} selection={selection} />
        <aside ref={details} class="details card" aria-label="Selected span" tabIndex={0}>
          <SpanDetails key={selected.key} node={selected} traceStart={tree.start} logs={logs} />
        </aside>
      </div>
    </div>
  );
}

function Page({ loaded, lastList }: PageProps<Trace>): VNode {
  // A trace that is dropped while it is being read stays on the page.
  const kept = useRef<Trace>({ spans: [], logs: [] });
  if (loaded?.data.spans.length) kept.current = loaded.data;
  const { spans, logs } = kept.current;
  const tree = useMemo(() => arrange(spans), [JSON.stringify(spans)]);
  if (tree && loaded) return <Found tree={tree} logs={logs} context={loaded.context} lastList={lastList} />;
  return (
    <div class="page trace">
      <Crumbs lastList={lastList} />
      <header>{loaded && <Missing {...loaded.context} />}</header>
    </div>
  );
}

export const traceView: View<Trace> = {
  name: 'trace',
  title: 'Trace',
  under: 'traces',
  load: ({ id }) => loadTrace(id),
  Page,
};
