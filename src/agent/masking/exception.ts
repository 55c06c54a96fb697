import type { Attributes } from '@opentelemetry/api';
import { detach } from '../base/text';
import { classOf, codeOf, describeCauses, wordingOf } from './causes';
import { databaseFailureIn, messagesIn } from './database-error';
import { chainOf, classNamesOf, fieldOf, framesIn, isObject, textOf } from './error-chain';
import { maskExceptionAttributes, maskFailureText, rebuildStack, type Capturing } from './failure';
import { maskGraphqlMessage } from './graphql';
import { maskUrlsInText } from './url';

/** All that may be sent of an error: masked, and not yet cut. */
export interface ErrorDescription {
  readonly attributes: Attributes;
  readonly message: string;
  /** The lines that follow the stack. */
  readonly causes: string;
  /** How the messages began that were not trusted. A status that quotes one of them is not to be trusted either. */
  readonly withheld: readonly string[];
}

const WITHHELD_LENGTH = 12;

/** A low-cardinality `error.type`: a code such as ECONNREFUSED where there is one, else the class. */
export function errorTypeOf(error: unknown): string {
  if (!isObject(error)) return '_OTHER';
  const code = fieldOf(error, 'code');
  if (typeof code === 'string' && /^[A-Z0-9_]{1,64}$/.test(code)) return code;
  return classOf(error)?.slice(0, 128) ?? '_OTHER';
}

/** Node's AggregateError for a failed connection has its message only in its parts. */
export function errorMessageOf(error: unknown): string {
  const isMute =
    isObject(error) && !fieldOf(error, 'message') && classNamesOf(error).includes('AggregateError');
  return wordingOf((isMute ? fieldOf(fieldOf(error, 'errors'), 0) : undefined) ?? error);
}

/** The calls in an error's stack, with nothing of its message. */
export function framesOf(error: unknown): string[] {
  return framesIn(textOf(error, 'stack') ?? '', messagesIn(chainOf(error)));
}

/**
 * The one place that turns something thrown into what is reported. Never throws. `codeAsType` is the rule of
 * OpenTelemetry's `recordException`.
 */
export function describeError(error: unknown, capturing: Capturing, codeAsType = false): ErrorDescription {
  const type = isObject(error) ? classOf(error) : undefined;
  const chain = capturing.captureStatementLiterals ? [] : chainOf(error);
  const database = databaseFailureIn(chain);
  const own = errorMessageOf(error);
  const isOfGraphql = chain.some((link) => classNamesOf(link).includes('GraphQLError'));
  const message = database?.message ?? (isOfGraphql ? maskGraphqlMessage(own, true) : own);
  const isRebuilt = database !== undefined || message !== own;
  const mask = (text: string): string =>
    maskFailureText(isOfGraphql ? maskGraphqlMessage(text, true) : text, capturing);
  // Of a database's error, only the driver's message is trusted.
  const causes = database ? '' : describeCauses(error, own, mask);
  const code = database ? database.code : codeOf(error);
  const isKnownByCode = !database && (codeAsType || type === 'Object');
  let stack = textOf(error, 'stack') ?? (causes ? rebuildStack(type, own, []) : undefined);
  if (isRebuilt && stack) {
    stack = maskUrlsInText(rebuildStack(type, message, framesOf(error)), capturing.captureQueryValues);
  }
  const attributes: Attributes = {
    'exception.type': (isKnownByCode && code) || type,
    'exception.message': message,
    'exception.stacktrace': stack,
    'exception.code': code,
    'db.query.text': database?.statement,
  };
  if (!database) maskExceptionAttributes(attributes, capturing);
  // A status that was set before has been masked as a text.
  const wordings = isRebuilt ? [...messagesIn(chain), maskFailureText(own, capturing)] : [];
  return {
    attributes,
    message: attributes['exception.message'] as string,
    causes,
    withheld: wordings.map((text) => detach(text.slice(0, WITHHELD_LENGTH))),
  };
}
