/** Puts a trace's spans in the order of a waterfall. */
import type { Span } from '../../data/trace';

export interface SpanNode {
  readonly span: Span;
  readonly key: string;
  readonly children: SpanNode[];
  parent?: SpanNode;
  depth: number;
  /** Its parent has not arrived. */
  orphan: boolean;
}

export interface SpanTree {
  readonly root: SpanNode;
  readonly nodes: SpanNode[];
  readonly start: number;
  readonly duration: number;
}

const keyOf = (segmentId: string, spanId: number): string => `${segmentId}:${spanId}`;

function parentKeys({ segmentId, parentSpanId, refs }: Span): string[] {
  if (parentSpanId >= 0) return [keyOf(segmentId, parentSpanId)];
  return refs.map((ref) => keyOf(ref.parentSegmentId, ref.parentSpanId));
}

/** Gives every span once, parents first, even when a parent has not arrived or the references form a ring. */
export function arrange(spans: Span[]): SpanTree | undefined {
  const nodes = spans
    .map((span): SpanNode => ({
      span,
      key: keyOf(span.segmentId, span.spanId),
      children: [],
      depth: 0,
      orphan: false,
    }))
    .sort((a, b) => a.span.startTime - b.span.startTime || a.span.spanId - b.span.spanId);
  const [earliest] = nodes;
  if (!earliest) return undefined;
  const byKey = new Map(nodes.map((node) => [node.key, node]));
  const roots: SpanNode[] = [];
  for (const node of nodes) {
    const wanted = parentKeys(node.span);
    const parent = wanted.map((key) => byKey.get(key)).find(Boolean);
    node.orphan = !parent && wanted.length > 0;
    (parent?.children ?? roots).push(node);
  }
  const ordered = new Set<SpanNode>();
  for (const root of [...roots, ...nodes]) {
    const stack: [node: SpanNode, parent?: SpanNode][] = [[root]];
    for (let next = stack.pop(); next; next = stack.pop()) {
      const [node, parent] = next;
      if (ordered.has(node)) continue;
      ordered.add(Object.assign(node, { parent, depth: parent ? parent.depth + 1 : 0 }));
      for (const child of node.children.toReversed()) stack.push([child, node]);
    }
  }
  const start = earliest.span.startTime;
  const end = spans.reduce((latest, span) => Math.max(latest, span.endTime), start);
  return { root: roots[0] ?? earliest, nodes: [...ordered], start, duration: end - start };
}
