/** All that a span shows when it is logged, printed or serialised. */
export interface SpanSummary {
  readonly name?: string;
  readonly traceId: string;
  readonly spanId: string;
}

export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

export function printSummary({ name, traceId, spanId }: SpanSummary): string {
  const named = name === undefined ? '' : `name: ${JSON.stringify(name)}, `;
  return `Span { ${named}traceId: "${traceId}", spanId: "${spanId}" }`;
}
