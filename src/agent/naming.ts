import { detach } from './attributes';
import { cuts } from './counts';
import { libraryCallName } from './names';
import { Kind, type Span } from './span';

/** Shared by the requests that match no route. */
const UNMATCHED_ROUTE = '/{unmatched}';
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

function servedPath({ attributes }: Span): unknown {
  return attributes['url.path'] ?? attributes['http.target']?.toString().split('?', 1)[0];
}

function findRoute(span: Span): string {
  const { attributes } = span;
  const { endpoints } = span.segment.tracer;
  const template = attributes['http.route'] ?? (span.isOpen ? span.router?.expectedRoute?.() : undefined);
  if (typeof template === 'string') return endpoints.forTemplate(template);
  const path = servedPath(span);
  const unmatched =
    span.router || attributes['http.response.status_code'] === 404 || typeof path !== 'string';
  return unmatched ? UNMATCHED_ROUTE : endpoints.forPath(path);
}

/** The low-cardinality route of an HTTP server span: its template, its folded path, or a shared name. */
export function routeOf(span: Span): string {
  return span.isOpen ? findRoute(span) : (span.endpoint ??= findRoute(span));
}

function pathOfUrl(url: unknown): string {
  if (typeof url !== 'string') return '/';
  const start = url.indexOf('/', url.indexOf('//') + 2);
  if (start < 0) return '/';
  const query = url.indexOf('?', start);
  return url.slice(start, query < 0 ? url.length : query);
}

/** What SkyWalking calls a span. It is needed before the span is reported, because sw8 carries it. */
export function operationName(span: Span): string {
  const { attributes, kind, name } = span;
  if (span.declared?.named) return name;
  const method = attributes['http.request.method'] ?? attributes['http.method'];
  if (typeof method === 'string') {
    const verb = method === '_OTHER' ? 'HTTP' : method;
    // A name that the application chose stays.
    if (!name.startsWith(verb) || (name.length > verb.length && name[verb.length] !== ' ')) return name;
    const { pathNames } = span.segment.tracer.settings;
    if (kind === Kind.SERVER) return `${verb}:${(pathNames && servedPath(span)) || routeOf(span)}`;
    if (kind === Kind.CLIENT) {
      const path = pathOfUrl(attributes['url.full'] ?? attributes['http.url']);
      return pathNames ? path : foldPath(path);
    }
  }
  return (!span.scope.custom && libraryCallName(span)) || name;
}

export function joinHostPort(host: string, port: unknown): string {
  if (port === undefined) return host;
  return host.includes(':') ? `[${host}]:${String(port)}` : `${host}:${String(port)}`;
}

/** The address that a span called. Fixed at first use: SkyWalking needs the same text in sw8 and on the span. */
export function peerOf(span: Span): string | undefined {
  if (span.peer !== undefined) return span.peer;
  const { attributes } = span;
  const host =
    attributes['server.address'] ?? attributes['net.peer.name'] ?? attributes['network.peer.address'];
  if (typeof host !== 'string') return undefined;
  const port = attributes['server.port'] ?? attributes['net.peer.port'] ?? attributes['network.peer.port'];
  return (span.peer = joinHostPort(host, port));
}
