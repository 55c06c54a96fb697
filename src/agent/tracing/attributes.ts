import type { Attributes, AttributeValue } from '@opentelemetry/api';
import { cuts } from '../base/counts';
import { copyText } from '../base/text';

export interface AttributeLimits {
  readonly maxAttributes: number;
  readonly maxAttributeLength: number;
}

function toScalar(value: unknown, limits: AttributeLimits): string | number | boolean | undefined {
  if (typeof value === 'string') return copyText(value, limits.maxAttributeLength);
  if (typeof value === 'bigint') return String(value);
  return typeof value === 'number' || typeof value === 'boolean' ? value : undefined;
}

/** A copy within the limits, or `undefined` for what cannot be an attribute. Arrays may hold `undefined`. */
export function toAttributeValue(value: unknown, limits: AttributeLimits): AttributeValue | undefined {
  if (!Array.isArray(value)) return toScalar(value, limits);
  if (value.length > limits.maxAttributes) cuts.attribute_length++;
  return value.slice(0, limits.maxAttributes).map((item) => toScalar(item, limits)) as AttributeValue;
}

export function isAttributeKey(key: unknown): key is string {
  return typeof key === 'string' && key !== '' && key.length <= 1024 && key !== '__proto__';
}

/** A copy that holds only valid attributes, at most `maxCount` of them. */
export function copyAttributes(
  source: unknown,
  limits: AttributeLimits,
  maxCount = limits.maxAttributes,
): Attributes {
  const copy: Attributes = {};
  if (typeof source !== 'object' || source === null) return copy;
  let count = 0;
  for (const [key, given] of Object.entries(source)) {
    const value = toAttributeValue(given, limits);
    if (value === undefined || !isAttributeKey(key)) continue;
    if (count++ < maxCount) copy[key] = value;
    else cuts.attribute_count++;
  }
  return copy;
}
