/** What served and sent HTTP requests share: methods and failures. */
import { STATUS_CODES } from 'node:http';
import { Status, type Span } from '../../agent/tracing/span';

const KNOWN_METHODS = new Set([
  'GET',
  'POST',
  'PUT',
  'DELETE',
  'PATCH',
  'HEAD',
  'OPTIONS',
  'CONNECT',
  'TRACE',
  'QUERY',
]);

/** Any other method shares one value, because the caller chooses it and it becomes a metric label. */
export function methodAttribute(method: string): string {
  return KNOWN_METHODS.has(method) ? method : '_OTHER';
}

export function methodInName(method: string): string {
  return KNOWN_METHODS.has(method) ? method : 'HTTP';
}

/** Fails a span for a reason that has no exception. An earlier verdict stays. */
export function markFailed(span: Span, type: string, message: string): void {
  if (span.status !== Status.UNSET) return;
  span.status = Status.ERROR;
  span.statusMessage = message;
  span.attributes['error.type'] = type;
}

export function failByStatus(span: Span, status: number): void {
  if (span.status !== Status.UNSET) return;
  markFailed(span, String(status), `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd());
  span.failedByHttpStatus = true;
}
