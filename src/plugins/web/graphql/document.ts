import { cutText } from '../../../agent/base/text';
import type { Settings } from '../../../agent/settings/table';

interface Token {
  readonly kind: string;
  readonly start: number;
  readonly end: number;
  readonly next: Token | null;
}

export interface Definition {
  readonly kind: string;
  readonly operation?: string;
  readonly name?: { readonly value: string };
}

export interface Document {
  readonly definitions: readonly Definition[];
  readonly loc?: { readonly startToken?: Token; readonly source?: { readonly body: string } };
}

const LITERALS = new Set(['String', 'BlockString', 'Int', 'Float']);

/** The operation that graphql will choose, if there is one. */
export function operationIn({ definitions }: Document, name: unknown): Definition | undefined {
  const operations = definitions.filter(({ kind }) => kind === 'OperationDefinition');
  if (name !== undefined && name !== null) return operations.findLast((found) => found.name?.value === name);
  return operations.length === 1 ? operations[0] : undefined;
}

/** The text on one line, without comments and literals. It goes by the parser's own tokens, so it needs them. */
export function documentText({ loc }: Document, settings: Settings): string | undefined {
  const { captureStatementLiterals, maxAttributeLength } = settings;
  if (!loc?.startToken || !loc.source) return undefined;
  let text = '';
  let end = 0;
  for (let token = loc.startToken.next; token && text.length <= maxAttributeLength; token = token.next) {
    if (token.kind === 'Comment') continue;
    if (token.start > end) text += ' ';
    const masked = LITERALS.has(token.kind) && !captureStatementLiterals;
    text += masked ? '?' : loc.source.body.slice(token.start, token.end);
    end = token.end;
  }
  return cutText(text.trim(), maxAttributeLength);
}
