import type { Attributes, AttributeValue } from '@opentelemetry/api';
import { cuts } from './counts';
import type { Settings } from './settings/table';

/** V8 copies a slice that is shorter than this. */
const SHORTEST_SLICE = 13;

/** A copy to keep: V8 holds a slice as a pointer into its whole parent, such as a file or a huge statement. */
export function detach(text: string): string {
  return text.length < SHORTEST_SLICE ? text : ` ${text}`.slice(1);
}

/** What is cut off is not kept alive. */
export function cutText(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  cuts.attribute_length++;
  const splitsPair = (text.charCodeAt(maxLength - 1) & 0xfc00) === 0xd800;
  return detach(text.slice(0, splitsPair ? maxLength - 1 : maxLength));
}

/** `cutText` for the application's own text, which may itself be a slice of something large. */
export function copyText(text: string, maxLength: number): string {
  return text.length <= maxLength ? detach(text) : cutText(text, maxLength);
}

function toScalar(value: unknown, settings: Settings): string | number | boolean | undefined {
  if (typeof value === 'string') return copyText(value, settings.maxAttributeLength);
  if (typeof value === 'bigint') return String(value);
  return typeof value === 'number' || typeof value === 'boolean' ? value : undefined;
}

/** A copy within the limits, or `undefined` for what cannot be an attribute. Arrays may hold `undefined`. */
export function toAttributeValue(value: unknown, settings: Settings): AttributeValue | undefined {
  if (!Array.isArray(value)) return toScalar(value, settings);
  if (value.length > settings.maxAttributes) cuts.attribute_length++;
  return value.slice(0, settings.maxAttributes).map((item) => toScalar(item, settings)) as AttributeValue;
}

export function isAttributeKey(key: unknown): key is string {
  return typeof key === 'string' && key !== '' && key.length <= 1024 && key !== '__proto__';
}

/** A copy that holds only valid attributes, at most `maxCount` of them. */
export function copyAttributes(
  source: unknown,
  settings: Settings,
  maxCount = settings.maxAttributes,
): Attributes {
  const copy: Attributes = {};
  if (typeof source !== 'object' || source === null) return copy;
  let count = 0;
  for (const [key, given] of Object.entries(source)) {
    const value = toAttributeValue(given, settings);
    if (value === undefined || !isAttributeKey(key)) continue;
    if (count++ < maxCount) copy[key] = value;
    else cuts.attribute_count++;
  }
  return copy;
}
