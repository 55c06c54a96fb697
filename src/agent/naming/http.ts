import type { Attributes } from '@opentelemetry/api';

export function servedPath(attributes: Attributes): unknown {
  return attributes['url.path'] ?? attributes['http.target']?.toString().split('?', 1)[0];
}

export function pathOfUrl(url: unknown): string {
  if (typeof url !== 'string') return '/';
  const start = url.indexOf('/', url.indexOf('//') + 2);
  if (start < 0) return '/';
  const query = url.indexOf('?', start);
  return url.slice(start, query < 0 ? url.length : query);
}
