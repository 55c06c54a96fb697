/** Masks failures of which only the text is known. */
import type { Attributes } from '@opentelemetry/api';
import { databaseTextIndex, maskDatabaseText, maskDriverMessage } from './database-text';
import { framesIn } from './error-chain';
import { maskGraphqlMessage } from './graphql';
import { maskUrlsInText } from './url';

/** The settings that let values through. */
export interface Capturing {
  readonly captureStatementLiterals: boolean;
  readonly captureQueryValues: boolean;
}

/** Masks the message of a failure of which only the text is known. */
export function maskFailureText(text: string, capturing: Capturing, isOfDatabase = false): string {
  if (!capturing.captureStatementLiterals) {
    text = isOfDatabase ? maskDriverMessage(text) : maskGraphqlMessage(maskDatabaseText(text), false);
  }
  return maskUrlsInText(text, capturing.captureQueryValues);
}

/** A stack with nothing of the old one but its frames. */
export function rebuildStack(type: unknown, message: string, frames: readonly string[]): string {
  return [`${typeof type === 'string' ? type : 'Error'}: ${message}`, ...frames].join('\n');
}

/** Masks, in place, an exception that was given as the attributes of an event. */
export function maskExceptionAttributes(
  attributes: Attributes,
  capturing: Capturing,
  isOfDatabase = false,
): void {
  const { 'exception.message': given, 'exception.stacktrace': stack } = attributes;
  const original = typeof given === 'string' ? given : '';
  const message = maskFailureText(original, capturing, isOfDatabase);
  if (original) attributes['exception.message'] = message;
  if (typeof stack !== 'string') return;
  const holdsValues =
    !capturing.captureStatementLiterals &&
    (isOfDatabase ||
      message !== maskUrlsInText(original, capturing.captureQueryValues) ||
      databaseTextIndex(stack) >= 0);
  attributes['exception.stacktrace'] = maskUrlsInText(
    holdsValues ? rebuildStack(attributes['exception.type'], message, framesIn(stack, [original])) : stack,
    capturing.captureQueryValues,
  );
}
