import type { Attributes } from '@opentelemetry/api';
import { cutText } from '../attributes';
import type { Settings } from '../settings/table';
import type { Span } from '../span';
import { maskDocument } from './document';
import { maskExceptionAttributes, maskFailureText } from './failure';
import { maskRedis } from './redis';
import { describeSql } from './statement';
import { maskQuery, maskUrl } from './url';

type Mask = (text: string) => string;

function maskAttribute(attributes: Attributes, key: string, mask: Mask): void {
  const value = attributes[key];
  if (typeof value === 'string') attributes[key] = mask(value);
}

function maskUrls(attributes: Attributes, { captureQueryValues, maxAttributeLength }: Settings): void {
  // Spelled out, because a look-up by a constant key is several times faster.
  const full = attributes['url.full'];
  if (typeof full === 'string') {
    attributes['url.full'] = cutText(maskUrl(full, captureQueryValues), maxAttributeLength);
  }
  const query = attributes['url.query'];
  if (typeof query === 'string') {
    attributes['url.query'] = cutText(maskQuery(query, captureQueryValues), maxAttributeLength);
  }
  if (attributes['http.url'] !== undefined || attributes['http.target'] !== undefined) {
    maskAttribute(attributes, 'http.url', (url) => maskUrl(url, captureQueryValues));
    maskAttribute(attributes, 'http.target', (url) => maskUrl(url, captureQueryValues));
  }
}

function maskStatement(text: string, system: unknown, attributes: Attributes): string {
  if (system === 'redis' || system === 'valkey') return maskRedis(text);
  if (system !== 'mongodb' && system !== 'mongoose') return describeSql(text, system).masked;
  return maskDocument(text, attributes['db.collection.name'] ?? attributes['db.mongodb.collection']);
}

function maskStatements(attributes: Attributes, system: unknown): void {
  const text = attributes['db.query.text'];
  if (typeof text === 'string') attributes['db.query.text'] = maskStatement(text, system, attributes);
  const older = attributes['db.statement'];
  if (typeof older === 'string') attributes['db.statement'] = maskStatement(older, system, attributes);
}

export const databaseSystemOf = (attributes: Attributes): unknown =>
  attributes['db.system.name'] ?? attributes['db.system'];

/** Texts are masked as they are set. Here it is known what else the span recorded, and whether it is a database's. */
function maskFailure(span: Span, settings: Settings, isOfDatabase: boolean): void {
  const { statusMessage: status, maskedError: masked } = span;
  if (status !== undefined && status !== masked?.message) {
    const quotesError = masked?.withheld.some((opening) => status.includes(opening));
    span.statusMessage = quotesError ? masked!.message : maskFailureText(status, settings, isOfDatabase);
  }
  if (!isOfDatabase || masked) return;
  for (const { attributes } of span.events ?? []) maskExceptionAttributes(attributes, settings, true);
}

/** Masks the secrets in an ended span. It goes by attribute names, so it covers every span, whoever made it. */
export function redact(span: Span, settings: Settings): void {
  const { attributes } = span;
  const hasFailureText = span.statusMessage !== undefined || span.events !== undefined;
  maskUrls(attributes, settings);
  const system = databaseSystemOf(attributes);
  if (system !== undefined) maskAttribute(attributes, 'db.connection_string', (url) => maskUrl(url, false));
  if (system !== undefined && !settings.captureStatementLiterals) maskStatements(attributes, system);
  if (hasFailureText) maskFailure(span, settings, system !== undefined);
}
