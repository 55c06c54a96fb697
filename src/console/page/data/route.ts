/** The address: `#/<view>[/<id>][?<filters>]`. */

export type Params = Readonly<Record<string, string | undefined>>;
/** An empty value is left out of the address. */
export type LinkParams = Readonly<Record<string, string | number | null | undefined>>;

export interface Route {
  readonly view: string;
  readonly id: string;
  readonly params: Params;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function currentRoute(): Route {
  const [, view, id = '', search] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { view: view || 'traces', id: decode(id), params: Object.fromEntries(new URLSearchParams(search)) };
}

function address(path: string, params: LinkParams): string {
  const pairs = Object.entries(params).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  const search = String(new URLSearchParams(pairs));
  return `#/${path}${search && `?${search}`}`;
}

/** A link to a view, over the same stretch of time as the present one. */
export function link(view: string, params?: LinkParams): string {
  const { range, to } = currentRoute().params;
  return address(view, { range, to, ...params });
}

export const traceLink = (traceId: string, params: LinkParams = {}): string =>
  address(`trace/${encodeURIComponent(traceId)}`, params);

export function setParams(changes: LinkParams): void {
  const { view, params } = currentRoute();
  location.hash = address(view, { ...params, ...changes });
}
