/** Names of few distinct values for what is served. */
import { cuts } from '../base/counts';
import { detach } from '../base/text';

/** Shared by the requests that match no route. */
export const UNMATCHED_ROUTE = '/{unmatched}';
/** Shared by the routes past the limit. */
const OTHER_ROUTE = '/{other}';
const MAX_ROUTE_LENGTH = 150;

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

  constructor(private readonly limit: number) {}

  forTemplate(template: string): string {
    return this.templates.has(template) ? template : this.admit(this.templates, template);
  }

  forPath(path: string): string {
    return this.paths.has(path) ? path : this.admit(this.paths, foldPath(path));
  }

  private admit(names: Set<string>, name: string): string {
    if (names.size < this.limit) names.add(detach(name));
    if (names.has(name)) return name;
    cuts.endpoint_names++;
    return OTHER_ROUTE;
  }
}
