/** The route, name and peer of a span, which /metrics, sw8 and the backends must agree on. */
import { Kind } from '../naming/call';
import { foldPath, MIDDLEWARE_ROUTE, UNMATCHED_ROUTE } from '../naming/endpoints';
import { pathOfUrl, servedPath } from '../naming/http';
import { libraryCallName } from '../naming/library-calls';
import { peerIn } from '../naming/peer';
import { isCatchAll } from '../naming/routes';
import type { Span } from './span';

/** These come for any path that a client makes up, so such a path gets no name of its own. */
const REFUSALS = new Set<unknown>([401, 403, 405, 429]);

function findRoute(span: Span): string {
  const { attributes } = span;
  const { endpoints } = span.segment.owner;
  const template = attributes['http.route'] ?? (span.isOpen ? span.router?.expectedRoute?.() : undefined);
  const hasTemplate = typeof template === 'string';
  if (hasTemplate && !isCatchAll(template)) return endpoints.forTemplate(template);

  const path = servedPath(attributes);
  const status = attributes['http.response.status_code'] ?? attributes['http.status_code'];
  if (status === 404 || typeof path !== 'string') return UNMATCHED_ROUTE;
  const isPreflight = attributes['http.request.method'] === 'OPTIONS';
  if (hasTemplate)
    return isPreflight || REFUSALS.has(status) ? endpoints.forTemplate(template) : endpoints.forPage(path);
  if (!span.router) return endpoints.forPath(path);
  if (typeof status !== 'number' || (status >= 400 && status < 500)) return UNMATCHED_ROUTE;
  return !isPreflight && (status < 300 || status === 304) ? endpoints.forPage(path) : MIDDLEWARE_ROUTE;
}

/** The low-cardinality route of an HTTP server span: its template, its folded path, or a shared name. */
export function routeOf(span: Span): string {
  return span.isOpen ? findRoute(span) : (span.endpoint ??= findRoute(span));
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
    const { pathNames } = span.segment.owner.settings;
    if (kind === Kind.SERVER) return `${verb}:${(pathNames && servedPath(attributes)) || routeOf(span)}`;
    if (kind === Kind.CLIENT) {
      const path = pathOfUrl(attributes['url.full'] ?? attributes['http.url']);
      return pathNames ? path : foldPath(path);
    }
  }
  return (!span.scope.custom && libraryCallName(span, span.segment.owner.destinations)) || name;
}

/** The address that a span called. Fixed at first use: SkyWalking needs the same text in sw8 and on the span. */
export function peerOf(span: Span): string | undefined {
  return (span.peer ??= peerIn(span.attributes));
}
