import type { Attributes } from '@opentelemetry/api';
import { withoutCauses } from '../masking/causes';

/** An exception that a span has recorded. */
export interface RecordedException {
  /** The error's class. */
  readonly type: string | undefined;
  /** A new message also takes the old one's place in the stack and in the span's status. The causes, which may repeat the old one, are removed. */
  message: string;
  /** `undefined` removes it. */
  stack: string | undefined;
  /** The masked SQL of a database's error that came from a call below this span. `undefined` removes it. */
  statement: string | undefined;
}

const asText = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** A text that quotes `old` may have been cut in the middle of it. */
function reworded(text: string, old: string, message: string): string {
  if (text.includes(old)) return text.replace(old, () => message);
  const start = text.indexOf(old.slice(0, 64));
  return start >= 0 && old.startsWith(text.slice(start)) ? text.slice(0, start) + message : text;
}

/** Reads and writes the attributes of an exception event. */
export function editableException(event: Attributes, span: { statusMessage?: string }): RecordedException {
  return {
    type: asText(event['exception.type']),
    get message(): string {
      return asText(event['exception.message']) ?? '';
    },
    set message(given: string) {
      const { message: old, stack } = this;
      const message = asText(given) ?? '';
      event['exception.message'] = message;
      if (old === '' || old === message) return;
      if (span.statusMessage) span.statusMessage = reworded(span.statusMessage, old, message);
      // With the colon first, because a short message may also be part of the class's name.
      const colon = stack?.includes(`: ${old}`) ? ': ' : '';
      if (stack) this.stack = reworded(withoutCauses(stack), colon + old, colon + message);
    },
    get stack(): string | undefined {
      return asText(event['exception.stacktrace']);
    },
    set stack(stack: string | undefined) {
      event['exception.stacktrace'] = asText(stack);
    },
    get statement(): string | undefined {
      return asText(event['db.query.text']);
    },
    set statement(statement: string | undefined) {
      event['db.query.text'] = asText(statement);
    },
  };
}
