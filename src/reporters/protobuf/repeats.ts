import type { Attributes } from '@opentelemetry/api';
import type { Span } from '../../agent/tracing/span';
import type { Writer } from './writer';

interface Written {
  readonly name: string;
  /** Keys and values in turn. */
  readonly pairs: readonly unknown[];
  readonly bytes: Uint8Array;
}

const MAX_STATEMENTS = 500;
const MAX_BYTES = 2048;

function hasPairs(attributes: Attributes, pairs: readonly unknown[]): boolean {
  let at = 0;
  for (const key in attributes) if (key !== pairs[at++] || attributes[key] !== pairs[at++]) return false;
  return at === pairs.length;
}

/** Services repeat a few SQL statements, so what describes such a span is encoded once and then copied. */
export class RepeatedStatements {
  private readonly byText = new Map<unknown, Written>();

  /** What `encode` writes must depend on the span's name and attributes alone. */
  constructor(private readonly encode: (writer: Writer, span: Span) => void) {}

  write(writer: Writer, span: Span): void {
    const { name, attributes } = span;
    const text = attributes['db.query.summary'] === undefined ? undefined : attributes['db.query.text'];
    const written = text === undefined ? undefined : this.byText.get(text);
    if (written?.name === name && hasPairs(attributes, written.pairs)) return writer.raw(written.bytes);

    const start = writer.position;
    this.encode(writer, span);
    if (text === undefined || written || writer.position - start > MAX_BYTES) return;
    // A failure is not what the next call will look like.
    if (attributes['error.type'] !== undefined) return;
    if (this.byText.size >= MAX_STATEMENTS) this.byText.clear();
    const bytes = Uint8Array.prototype.slice.call(writer.buffer, start, writer.position);
    this.byText.set(text, { name, pairs: Object.entries(attributes).flat(), bytes });
  }
}
