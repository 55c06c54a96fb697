/** Which span of a waterfall is selected, and which are folded. */
import type { RefObject } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Span } from '../../data/trace';
import type { SpanNode, SpanTree } from './span-tree';

export interface Selection {
  /** For the element that holds the rows. */
  readonly element: RefObject<HTMLDivElement | null>;
  readonly selected: SpanNode;
  readonly folded: ReadonlySet<string>;
  readonly hidden: ReadonlySet<SpanNode>;
  select(node?: SpanNode): void;
  toggle(node: SpanNode): void;
  move(by: number): void;
  next(matches: (span: Span) => boolean): void;
}

const beganAnError = ({ span, children }: SpanNode): boolean =>
  span.isError && !children.some((child) => child.span.isError);

/** The span with that key, or else the one where the first error began, or else the root. */
const nodeFor = ({ nodes, root }: SpanTree, wanted?: string): SpanNode =>
  nodes.find(({ key }) => key === wanted) ?? nodes.find(beganAnError) ?? root;

function hiddenBy(folded: ReadonlySet<string>, nodes: SpanNode[]): Set<SpanNode> {
  const hidden = new Set<SpanNode>();
  for (const node of nodes) {
    if (node.parent && (hidden.has(node.parent) || folded.has(node.parent.key))) hidden.add(node);
  }
  return hidden;
}

export function useSelection(tree: SpanTree, firstKey?: string): Selection {
  const { nodes } = tree;
  const element = useRef<HTMLDivElement>(null);
  // A new object for each choice, so that choosing the same span again scrolls back to it.
  const [choice, choose] = useState(() => ({ node: nodeFor(tree, firstKey) }));
  const [folded, setFolded] = useState<ReadonlySet<string>>(new Set());
  const selected = nodes.includes(choice.node) ? choice.node : nodeFor(tree, choice.node.key);
  const hidden = useMemo(() => hiddenBy(folded, nodes), [folded, nodes]);

  function reveal(node: SpanNode): void {
    if (!hidden.has(node)) return;
    const rest = new Set(folded);
    for (let above = node.parent; above; above = above.parent) rest.delete(above.key);
    setFolded(rest);
  }

  function select(node?: SpanNode): void {
    if (!node) return;
    reveal(node);
    choose({ node });
  }

  function toggle({ key }: SpanNode): void {
    const changed = new Set(folded);
    if (!changed.delete(key)) changed.add(key);
    setFolded(changed);
  }

  function move(by: number): void {
    const rows = nodes.filter((node) => !hidden.has(node));
    element.current?.focus({ preventScroll: true });
    select(rows[Math.max(0, Math.min(rows.length - 1, rows.indexOf(selected) + by))]);
  }

  function next(matches: (span: Span) => boolean): void {
    const after = nodes.indexOf(selected) + 1;
    select([...nodes.slice(after), ...nodes.slice(0, after)].find(({ span }) => matches(span)));
  }

  // A late segment can put the selected span under a folded one.
  useLayoutEffect(() => reveal(selected), [nodes]);
  useLayoutEffect(() => {
    element.current?.querySelector('[aria-selected]')?.scrollIntoView({ block: 'nearest' });
  }, [choice]);
  useLayoutEffect(() => element.current?.focus({ preventScroll: true }), []);

  return { element, selected, folded, hidden, select, toggle, move, next };
}
