/** Places the nodes of the map in columns, callers to the left of what they call. */
import type { Call, TopologyNode } from '../../data/topology';

export const NODE = { width: 184, height: 58 };
const COLUMN = NODE.width + 116;
const ROW = NODE.height + 44;
const MARGIN = 36;

export interface Place {
  readonly column: number;
  /** The places in the column before that lead here. */
  readonly before: Place[];
  x: number;
  y: number;
}

/** The places that a call passes through. */
interface Route {
  readonly from: Place;
  readonly via: Place[];
  readonly to: Place;
}

export interface Layout {
  /** In reading order. */
  readonly placed: { node: TopologyNode; place: Place }[];
  /** An SVG path for each call. */
  readonly paths: string[];
  readonly width: number;
  readonly height: number;
}

/** Callers before those they call. In a ring, the call that closes it is left out of account. */
function callOrder(nodes: TopologyNode[], calls: Call[]): string[] {
  const seen = new Set<string>();
  const order: string[] = [];
  function visit(id: string): void {
    if (seen.has(id)) return;
    seen.add(id);
    for (const { source, target } of calls) if (source === id) visit(target);
    order.unshift(id);
  }
  const called = new Set(calls.map(({ target }) => target));
  for (const { id } of [...nodes.filter(({ id }) => !called.has(id)), ...nodes]) visit(id);
  return order;
}

/** A call back to the left, or to itself, arches over the nodes. */
function pathOf({ from, via, to }: Route): string {
  if (to.column <= from.column) {
    const [x1, x2] = [from.x + NODE.width * 0.65, to.x + NODE.width * 0.35];
    const top = Math.min(from.y, to.y) - MARGIN;
    return `M${x1} ${from.y}C${x1} ${top} ${x2} ${top} ${x2} ${to.y}`;
  }
  const middle = ({ y }: Place): number => y + NODE.height / 2;
  const curves = [...via, to].map((place, i) => {
    const last = via[i - 1] ?? from;
    const bend = (last.x + NODE.width + place.x) / 2;
    const curve = `C${bend} ${middle(last)} ${bend} ${middle(place)} ${place.x} ${middle(place)}`;
    return place === to ? curve : `${curve}h${NODE.width}`;
  });
  return `M${from.x + NODE.width} ${middle(from)}${curves.join('')}`;
}

/** Both ends of every call must be among the nodes. */
export function layOut(nodes: TopologyNode[], calls: Call[]): Layout {
  const places = new Map<string, Place>();
  const placeOf = (id: string): Place => places.get(id)!;
  const columns: Place[][] = [];
  function add(column: number, before: Place[]): Place {
    const place = { column, before, x: MARGIN + column * COLUMN, y: 0 };
    (columns[column] ??= []).push(place);
    return place;
  }
  for (const id of callOrder(nodes, calls)) {
    const callers = calls.filter(({ source, target }) => target === id && places.has(source));
    places.set(id, add(Math.max(-1, ...callers.map(({ source }) => placeOf(source).column)) + 1, []));
  }
  // A call that skips a column takes a row there, so that it does not run behind a node.
  const routes = calls.map(({ source, target }) => {
    const route: Route = { from: placeOf(source), via: [], to: placeOf(target) };
    let last = route.from;
    while (last.column + 1 < route.to.column) route.via.push((last = add(last.column + 1, [last])));
    if (last.column < route.to.column) route.to.before.push(last);
    return route;
  });
  const rows = Math.max(...columns.map(({ length }) => length));
  const pull = ({ before }: Place): number =>
    before.reduce((sum, { y }) => sum + y, 0) / (before.length || 1);
  for (const column of columns) {
    column.sort((a, b) => pull(a) - pull(b));
    column.forEach((place, row) => (place.y = MARGIN + (row + (rows - column.length) / 2) * ROW));
  }
  return {
    placed: nodes
      .map((node) => ({ node, place: placeOf(node.id) }))
      .sort((a, b) => a.place.x - b.place.x || a.place.y - b.place.y),
    paths: routes.map(pathOf),
    width: 2 * MARGIN + (columns.length - 1) * COLUMN + NODE.width,
    height: 2 * MARGIN + (rows - 1) * ROW + NODE.height,
  };
}
