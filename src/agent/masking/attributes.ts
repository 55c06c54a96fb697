/** Masks URLs and statements by the names of their attributes, so it covers every span, whoever made it. */
import type { Attributes } from '@opentelemetry/api';
import { cutText } from '../base/text';
import { maskDocument } from './document';
import type { Capturing } from './failure';
import { maskRedis } from './redis';
import { describeSql } from './statement';
import { maskQuery, maskUrl } from './url';

type Rules = Capturing & { readonly maxAttributeLength: number };
type Mask = (text: string) => string;

function maskAttribute(attributes: Attributes, key: string, mask: Mask): void {
  const value = attributes[key];
  if (typeof value === 'string') attributes[key] = mask(value);
}

function maskUrls(attributes: Attributes, { captureQueryValues, maxAttributeLength }: Rules): void {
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

export function maskAttributes(attributes: Attributes, rules: Rules): void {
  maskUrls(attributes, rules);
  const system = databaseSystemOf(attributes);
  if (system === undefined) return;
  maskAttribute(attributes, 'db.connection_string', (url) => maskUrl(url, false));
  if (!rules.captureStatementLiterals) maskStatements(attributes, system);
}
