const MASK = 'REDACTED';
/** Masked even when query values are captured: these grant access. */
const SIGNATURE_KEY =
  /^(sig|Signature|AWSAccessKeyId|X-Goog-Signature|X-Amz-(Signature|Credential|Security-Token))$/i;

/** `a=1&b=2` becomes `a=REDACTED&b=REDACTED`. A part with no `=` may be a bare token, so it counts as a value. */
export function maskQuery(query: string, keepValues: boolean): string {
  return query
    .split('&')
    .map((part) => {
      const equals = part.indexOf('=');
      // Base64 padding does not make a key of the token before it.
      if (equals < 0 || (equals > 15 && /^={1,2}$/.test(part.slice(equals)))) {
        return keepValues || part === '' ? part : MASK;
      }
      const key = part.slice(0, equals);
      return keepValues && !SIGNATURE_KEY.test(key) ? part : `${key}=${MASK}`;
    })
    .join('&');
}

/** A password may hold "/", "?" or "#" as they are. The URL is then malformed, which is when errors quote it. */
function endOfCredentials(url: string, start: number): number {
  const rest = url.slice(start);
  const authority = /^[^/?#]*/.exec(rest)![0];
  const host = authority.slice(authority.lastIndexOf('@') + 1);
  const hasHost = /^(?:\[[^\]]*\]|[^:]*)(?::\d{1,5})?$/.test(host);
  // Only on the web is "@" usual in a path.
  const isWeb = /(?:http|ws)s?:\/\/$/i.test(url.slice(Math.max(0, start - 8), start));
  if (!authority.includes(':') || (hasHost && isWeb)) return authority.lastIndexOf('@');
  const query = rest.search(/\?[\w.-]+=/);
  const end = rest.lastIndexOf('@', query < 0 ? rest.length : query);
  return end >= 0 || hasHost ? end : rest.indexOf('@');
}

function maskCredentials(url: string): string {
  if (!url.includes('@')) return url;
  const start = url.indexOf('://') + 3;
  const end = start < 3 ? -1 : endOfCredentials(url, start);
  return end < 0 ? url : `${url.slice(0, start)}${MASK}:${MASK}${url.slice(start + end)}`;
}

/** Takes a whole URL or a path. The fragment goes too: it is never sent, and often holds a token. */
export function maskUrl(given: string, keepQueryValues: boolean): string {
  const url = maskCredentials(given);
  const hash = url.indexOf('#');
  const sent = hash < 0 ? url : url.slice(0, hash);
  const mark = sent.indexOf('?');
  return mark < 0 ? sent : `${sent.slice(0, mark)}?${maskQuery(sent.slice(mark + 1), keepQueryValues)}`;
}

/** A password with a space or a quote in it does not end its URL. */
const BROKEN_CREDENTIALS = /:\/\/[^\s:/@[]{0,128}:(?!\d{1,5}\b)[^\s"<>@]{0,128}[ "<>][^\n@]{0,128}@/g;

/** For error messages and stacks, which often quote the URL or path that failed. */
export function maskUrlsInText(text: string, keepQueryValues = false): string {
  if (!text.includes('@') && !text.includes('?')) return text;
  return text.replace(BROKEN_CREDENTIALS, `://${MASK}@`).replace(/[^\s"<>]+/g, (word) => {
    if (!word.includes('/') || !/@|\?./.test(word)) return word;
    // A URL may hold an apostrophe, but one at its end closes a quotation.
    const closer = word.endsWith("'") ? "'" : '';
    return maskUrl(word.slice(0, word.length - closer.length), keepQueryValues) + closer;
  });
}
