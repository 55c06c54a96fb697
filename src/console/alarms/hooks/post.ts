/** Posting JSON to a hook, and judging its reply. */
import { HttpClient } from '../../../network/http-client';
import type { Pair } from '../../model';
import { HookFailure, TIMEOUT_MS } from './destination';

export type Json = Record<string, unknown>;

export const isObject = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export function parseObject(text: string): Json | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function refusal(status: number): HookFailure {
  const note = status >= 300 && status < 400 ? ', and redirects are not followed' : '';
  return new HookFailure(
    `it answered with status ${status}${note}`,
    status >= 500 || status === 408 || status === 429,
  );
}

/** Gives the reply's body, or nothing if that is too large. */
export async function post(
  address: string | URL,
  body: unknown,
  signal: AbortSignal,
  headers: readonly Pair[] = [],
): Promise<string> {
  const url = new URL(address);
  const client = new HttpClient({
    tls: url.protocol === 'https:' ? { ca: undefined, cert: undefined, key: undefined } : undefined,
    headers: Object.fromEntries(headers.map(({ key, value }) => [key, value])),
    timeoutMs: TIMEOUT_MS,
    gzip: false,
  });
  signal.throwIfAborted();
  signal.addEventListener('abort', () => client.close());
  try {
    const reply = await client.post(url, 'application/json', Buffer.from(JSON.stringify(body)));
    if (reply.status < 200 || reply.status >= 300) throw refusal(reply.status);
    return reply.body?.toString() ?? '';
  } finally {
    client.close();
  }
}

/** How a vendor reports an error inside a reply with status 200. */
export interface ReplyCodes {
  /** The first that is present holds the code, which is 0 for success. */
  readonly fields: readonly string[];
  /** The codes for "busy" and "too fast". */
  readonly temporary: readonly number[];
  readonly meanings?: Readonly<Record<number, string>>;
}

export function checkReply(text: string, { fields, temporary, meanings }: ReplyCodes): void {
  const reply = parseObject(text);
  const found = String(fields.map((field) => reply?.[field]).find((value) => value !== undefined));
  if (!/^-?\d{1,9}$/.test(found)) throw new HookFailure('its reply has no result code');
  const code = Number(found);
  if (code === 0) return;
  const meaning = meanings?.[code] ? ` (${meanings[code]})` : '';
  throw new HookFailure(`it answered with error code ${code}${meaning}`, temporary.includes(code));
}
