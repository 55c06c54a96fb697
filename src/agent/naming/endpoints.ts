/** Names of few distinct values for what is served. */
import { cuts } from '../base/counts';
import { detach } from '../base/text';

/** Shared by the requests that match no route. */
export const UNMATCHED_ROUTE = '/{unmatched}';
/** Shared by the redirects, preflights and failures of middleware that has neither a route nor a mount. */
export const MIDDLEWARE_ROUTE = '/{middleware}';
/** Shared by the scripts, styles, images and fonts that have no route. A build renames them by the hundred. */
const STATIC_ROUTE = '/{static}';
const STATIC_FILE = /\.(?:m?js|css|map|wasm|png|jpe?g|gif|svg|ico|webp|avif|woff2?|[ot]tf|eot)$/i;
/** Shared by the routes past the limit. */
const OTHER_ROUTE = '/{other}';
const MAX_ROUTE_LENGTH = 150;
const MIN_PAGE_ROOM = 200;

// A number or date; a UUID or hash; an e-mail address; a long token with a digit in it; a prefixed number.
const ID_LIKE =
  /^(?:\d[\d.,:_-]*|(?=.*\d)[\da-f-]{8,}|.+(?:@|%40).+|(?=.*\d)[\w.~%=+-]{20,}|[a-z]+[_-]?\d{4,})$/i;

/** `/users/42/orders` becomes `/users/{id}/orders`. */
export function foldPath(path: string): string {
  const short = path.length > MAX_ROUTE_LENGTH ? path.slice(0, MAX_ROUTE_LENGTH) : path;
  if (!/[\d@]/.test(short)) return short;
  return short
    .split('/')
    .map((part) => (ID_LIKE.test(part) ? '{id}' : part))
    .join('/');
}

/** Keeps the number of endpoint names bounded. Paths cannot crowd out templates, as each has its own room. */
export class EndpointNames {
  private readonly templates = new Set<string>();
  private readonly paths = new Set<string>();
  private readonly pages = new Set<string>();
  /** A catch-all answers any path, and its pages share the series of /metrics with the routes. So they get less. */
  private readonly pageLimit: number;

  constructor(private readonly limit: number) {
    this.pageLimit = Math.max(Math.min(limit, MIN_PAGE_ROOM), Math.floor(limit / 10));
  }

  forTemplate(template: string): string {
    return this.templates.has(template) ? template : this.admit(this.templates, template);
  }

  forPath(path: string): string {
    return this.paths.has(path) ? path : this.admit(this.paths, foldPath(path));
  }

  /** For what a framework served without a route that tells it apart. */
  forPage(path: string): string {
    if (this.pages.has(path)) return path;
    return STATIC_FILE.test(path) ? STATIC_ROUTE : this.admit(this.pages, foldPath(path), this.pageLimit);
  }

  private admit(names: Set<string>, name: string, limit = this.limit): string {
    if (names.size < limit) names.add(detach(name));
    if (names.has(name)) return name;
    cuts.endpoint_names++;
    return OTHER_ROUTE;
  }
}
