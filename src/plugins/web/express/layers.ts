import { createSlot } from '../../../agent/base/slot';

export interface Router {
  readonly stack: Layer[];
}

export interface Layer {
  readonly handle?: Partial<Router>;
  readonly route?: { readonly path: unknown; readonly methods: Record<string, boolean | undefined> };
  /** The text that it last matched; from router 2.3, `match` returns that instead. */
  readonly path?: string;
  match(path: string): boolean | { path: string };
}

type LayerClass = new (pattern: unknown, options: { end: boolean }, handler: () => void) => Layer;

/** Where a layer was declared. Express keeps only the compiled form of a mount path. */
export interface Declaration {
  readonly router: Router;
  readonly patterns: readonly unknown[];
  /** One layer per pattern, to tell which of several matched. */
  probes?: Layer[];
  /** With one pattern: the template that it last gave, and under which prefix. */
  last?: { readonly prefix: string; readonly template: string };
}

export const declarations = createSlot<Declaration>();

function patternOf(layer: Layer, matched: () => string): string {
  const declaration = declarations.get(layer);
  if (!declaration) return layer.route ? String(layer.route.path) : matched();
  const { patterns } = declaration;
  if (patterns.length === 1) return String(patterns[0]);
  const probes = (declaration.probes ??= patterns.map(
    (pattern) => new (layer.constructor as LayerClass)(pattern, { end: true }, () => {}),
  ));
  return String(patterns.find((_, i) => matchedText(probes[i]!, matched()) !== undefined) ?? patterns[0]);
}

/** The template up to and including a layer. A mount's has no slash at its end, so the root's is empty. */
export function templateOf(layer: Layer, prefix: string, matched: () => string): string {
  const pattern = patternOf(layer, matched);
  if (pattern === '/' || pattern === '') return layer.route ? prefix || '/' : prefix;
  const joined = prefix === '' || /^[/{]/.test(pattern) ? prefix + pattern : `${prefix}/${pattern}`;
  return layer.route || !joined.endsWith('/') ? joined : joined.slice(0, -1);
}

/** Matching writes to a layer, so it is done on a stand-in. A badly encoded path makes it throw. */
function matchedText(layer: Layer, path: string): string | undefined {
  const standIn = Object.create(layer) as Layer;
  try {
    const match = standIn.match(path);
    return match === true ? standIn.path : match ? match.path : undefined;
  } catch {
    return undefined;
  }
}

const MAX_DEPTH = 16;

/** The first route that a request will reach and that `accepts` takes, found without running anything. */
export function findRoute(
  router: Router,
  method: string,
  path: string,
  accepts: (template: string) => boolean,
  prefix = '',
  depth = 0,
): string | undefined {
  for (const layer of router.stack) {
    const { route, handle } = layer;
    if (route && !route.methods[method] && !route.methods._all) continue;
    if (!route && (!Array.isArray(handle?.stack) || depth === MAX_DEPTH)) continue;
    const matched = matchedText(layer, path);
    if (matched === undefined) continue;
    const template = templateOf(layer, prefix, () => matched);
    const rest = path.slice(matched.replace(/\/$/, '').length) || '/';
    if (route && !accepts(template)) continue;
    const found = route ? template : findRoute(handle as Router, method, rest, accepts, template, depth + 1);
    if (found !== undefined) return found;
  }
  return undefined;
}
