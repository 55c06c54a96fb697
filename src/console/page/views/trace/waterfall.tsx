/** The spans of a trace as a tree of bars. One span is selected at a time. */
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { elapsed, roundStep, took } from '../../components/format';
import { colourOf } from '../../components/service-chip';
import { ErrorBadge } from '../../components/text';
import { tagOf } from '../../data/trace';
import type { SpanNode, SpanTree } from './span-tree';
import type { Selection } from './use-selection';

const DEEPEST_INDENT = 12;

interface RowProps {
  readonly tree: SpanTree;
  readonly node: SpanNode;
  readonly index: number;
  readonly selected: boolean;
  readonly folded: boolean;
  readonly hidden: boolean;
}

function drawRow({ tree, node, index, selected, folded, hidden }: RowProps): VNode {
  const { span, depth, parent, children } = node;
  const length = span.endTime - span.startTime;
  const hint = tagOf(span.tags, 'db.statement')?.slice(0, 200) ?? span.peer;
  return (
    <div
      id={`span-${index}`}
      role="treeitem"
      class={span.isError ? 'span failed' : 'span'}
      hidden={hidden}
      aria-level={depth + 1}
      aria-selected={selected || undefined}
      aria-expanded={children.length ? !folded : undefined}
      style={{
        ...colourOf(span.serviceCode),
        '--depth': Math.min(depth, DEEPEST_INDENT),
        '--from': (span.startTime - tree.start) / (tree.duration || 1),
        '--share': length / (tree.duration || 1),
      }}
    >
      <div class="label">
        <span class={children.length ? 'fold' : 'leaf'} />
        {parent?.span.serviceCode !== span.serviceCode && <span class="owner">{span.serviceCode}</span>}
        {span.isError && <ErrorBadge text="!" />}
        <span class="operation">
          {span.endpointName || '(no name)'}
          {hint && <span class="muted">{` ${hint}`}</span>}
        </span>
      </div>
      <div class="length">{took(length)}</div>
      <div class="track">
        <span class="bar" />
      </div>
    </div>
  );
}

/** A step of the selection redraws two rows, and not thousands. */
const SpanRow = (props: RowProps): VNode => useMemo(() => drawRow(props), Object.values(props));

export function Waterfall({ tree, selection }: { tree: SpanTree; selection: Selection }): VNode {
  const { nodes, duration } = tree;
  const { element, selected, folded, hidden, select, toggle, move } = selection;
  const step = roundStep(duration / 5);
  const ticks = [];
  for (let at = 0; at <= duration * 0.88; at += step) {
    ticks.push(<span style={{ '--from': at / (duration || 1) }}>{elapsed(at)}</span>);
  }

  function onClick({ target }: MouseEvent): void {
    if (!(target instanceof Element)) return;
    const node = nodes[[...(element.current?.children ?? [])].findIndex((row) => row.contains(target))];
    if (node && target.matches('.fold')) toggle(node);
    select(node);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const isFolded = folded.has(selected.key);
    const actions: Record<string, () => void> = {
      ArrowDown: () => move(1),
      ArrowUp: () => move(-1),
      PageDown: () => move(20),
      PageUp: () => move(-20),
      Home: () => move(-Infinity),
      End: () => move(Infinity),
      ArrowLeft: () =>
        selected.children.length > 0 && !isFolded ? toggle(selected) : select(selected.parent),
      ArrowRight: () => (isFolded ? toggle(selected) : select(selected.children[0])),
    };
    const action = actions[event.key];
    if (!action || event.altKey || event.metaKey) return;
    event.preventDefault();
    action();
  }

  return (
    <div class="waterfall card">
      <div class="ruler" aria-hidden="true">
        <div>Span</div>
        <div class="length">Duration</div>
        <div class="track">{ticks}</div>
      </div>
      <div
        ref={element}
        class="spans"
        role="tree"
        aria-label="Spans"
        aria-activedescendant={`span-${nodes.indexOf(selected)}`}
        tabIndex={0}
        style={{ '--tick': step / (duration || 1) }}
        onClick={onClick}
        onKeyDown={onKeyDown}
      >
        {nodes.map((node, index) => (
          <SpanRow
            tree={tree}
            node={node}
            index={index}
            selected={node === selected}
            folded={folded.has(node.key)}
            hidden={hidden.has(node)}
          />
        ))}
      </div>
    </div>
  );
}
