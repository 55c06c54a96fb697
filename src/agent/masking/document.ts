/** Masks the values in a MongoDB command. */

// A string, with the colon that makes it a field's name; a regular expression; a number; a boolean.
const TOKEN =
  /(?:"(?:[^"\\]|\\.?)*"?|'(?:[^'\\]|\\.?)*'?)(\s*:)?|\/(?:[^/\\]|\\.?)*\/?|-?\b\d[\w.+-]*|\b(?:true|false)\b/gs;

/** Replaces each value of a MongoDB command with `"?"`, except a first one that names the collection. */
export function maskDocument(text: string, collection: unknown): string {
  let values = 0;
  return text.replace(TOKEN, (token, colon: string | undefined) =>
    colon || (values++ === 0 && token === JSON.stringify(collection)) ? token : '"?"',
  );
}
