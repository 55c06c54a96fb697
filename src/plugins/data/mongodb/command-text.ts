import { cutText } from '../../../agent/base/text';

const MAX_DEPTH = 20;
const MASK = '"?"';
/** The driver's own types, whose `toString` is the driver's too. */
const PRINTABLE_TYPE = /^(ObjectI[dD]|Long|Decimal128|Int32|Double)$/;

function valueText(value: unknown, maxLength: number): string {
  if (typeof value === 'string') return JSON.stringify(cutText(value, maxLength));
  if (Object(value) !== value) return String(value ?? null);
  if (value instanceof Date) return JSON.stringify(value);
  const printable =
    value instanceof RegExp || PRINTABLE_TYPE.test((value as { _bsontype: string })._bsontype);
  return printable ? JSON.stringify(String(value)) : MASK;
}

/** Reads no getter and calls no `toBSON` or `toJSON`: that would run the application's code a second time. */
function* fieldsOf(document: object): Iterable<[unknown, unknown]> {
  if (document instanceof Map) return yield* document;
  for (const key of Object.keys(document)) yield [key, Object.getOwnPropertyDescriptor(document, key)!.value];
}

function isDocument(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || '_bsontype' in value || 'toBSON' in value) return false;
  return !(value instanceof Date || value instanceof RegExp || ArrayBuffer.isView(value));
}

/** A command as JSON, read only as far as fits. Without values, a list of them is one `"?"`, whatever its length. */
export function commandText(command: object, withValues: boolean, maxLength: number): string {
  let text = '';

  function writeList(list: unknown[], depth: number): void {
    const count = withValues || isDocument(list[0]) ? list.length : Math.min(list.length, 1);
    text += '[';
    for (let i = 0; i < count && text.length < maxLength; i++) {
      if (i > 0) text += ',';
      write(list[i], depth);
    }
    text += ']';
  }

  function writeDocument(document: object, depth: number): void {
    let separator = '';
    text += '{';
    for (const [key, value] of fieldsOf(document)) {
      if (text.length >= maxLength) return;
      if (value === undefined) continue;
      text += `${separator}${valueText(key, maxLength)}:`;
      // A command's first field names its collection.
      if (depth === 1 && !separator && typeof value === 'string') text += valueText(value, maxLength);
      else write(value, depth);
      separator = ',';
    }
    text += '}';
  }

  function write(value: unknown, depth: number): void {
    if (depth >= MAX_DEPTH) text += MASK;
    else if (Array.isArray(value)) writeList(value, depth + 1);
    else if (isDocument(value)) writeDocument(value, depth + 1);
    else text += withValues ? valueText(value, maxLength) : MASK;
  }

  write(command, 0);
  return cutText(text, maxLength);
}
