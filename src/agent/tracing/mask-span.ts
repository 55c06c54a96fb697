import { databaseSystemOf, maskAttributes } from '../masking/attributes';
import { maskExceptionAttributes, maskFailureText } from '../masking/failure';
import type { Span, SpanSettings } from './span';

/** Texts are masked as they are set. Here it is known what else the span recorded, and whether it is a database's. */
function maskFailure(span: Span, settings: SpanSettings, isOfDatabase: boolean): void {
  const { statusMessage: status, maskedError: masked } = span;
  if (status !== undefined && status !== masked?.message) {
    const quotesError = masked?.withheld.some((opening) => status.includes(opening));
    span.statusMessage = quotesError ? masked!.message : maskFailureText(status, settings, isOfDatabase);
  }
  if (!isOfDatabase || masked) return;
  for (const { attributes } of span.events ?? []) maskExceptionAttributes(attributes, settings, true);
}

/** Masks the secrets in an ended span. */
export function maskSpan(span: Span, settings: SpanSettings): void {
  const { attributes } = span;
  maskAttributes(attributes, settings);
  if (span.statusMessage !== undefined || span.events !== undefined)
    maskFailure(span, settings, databaseSystemOf(attributes) !== undefined);
}
