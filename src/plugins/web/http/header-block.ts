// The headers that Node hands to `_storeHeader`. It checks and encodes each of their forms in a different way, so
// trace headers are added in the form that came.
import { OutgoingMessage, type ClientRequest } from 'node:http';
import type { Interception } from '../../../agent/patching/patcher';

type Pair = readonly unknown[];
/** Turns the application's headers into those to send, both as flat lists of names and values. */
type Rewrite = (own: readonly unknown[]) => unknown[];

/** Where a request keeps what `setHeader` was given, as pairs by their lower-case name. */
const STORE = Object.getOwnPropertySymbols(new OutgoingMessage()).find(
  (key) => key.description === 'kOutHeaders',
)!;

export function pairsOf(flat: readonly unknown[]): [name: unknown, value: unknown][] {
  const pairs: [unknown, unknown][] = [];
  for (let i = 0; i < flat.length; i += 2) pairs.push([flat[i], flat[i + 1]]);
  return pairs;
}

function flatten(pairs: readonly Pair[]): unknown[] {
  const flat: unknown[] = [];
  for (const pair of pairs) flat.push(pair[0], pair[1]);
  return flat;
}

/** Node trusts only the request's own store, and would refuse from a list what `setHeader` has let through. */
function lendStore(request: ClientRequest, args: unknown[], rewrite: Rewrite): Interception {
  const own = args[1] as Record<string, Pair>;
  const lent = Object.create(null) as Record<string, Pair>;
  for (const pair of pairsOf(rewrite(flatten(Object.values(own)))))
    lent[String(pair[0]).toLowerCase()] = pair;
  Reflect.set(request, STORE, (args[1] = lent));
  const restore = (): void => void Reflect.set(request, STORE, own);
  return { returned: restore, threw: restore };
}

/** Changes the arguments of one call of `_storeHeader`. A list that Node will refuse is left for it to refuse. */
export function rewriteHeaderBlock(
  request: ClientRequest,
  args: unknown[],
  rewrite: Rewrite,
): Interception | undefined {
  const headers = args[1];
  if (headers && headers === Reflect.get(request, STORE)) return lendStore(request, args, rewrite);
  if (!Array.isArray(headers)) {
    args[1] = rewrite(flatten(Object.entries(headers ?? {})));
  } else if (!Array.isArray(headers[0])) {
    if (headers.length % 2 === 0) args[1] = rewrite(Array.from(headers));
  } else if (!headers.includes(undefined) && !headers.includes(null)) {
    args[1] = pairsOf(rewrite(flatten(headers as Pair[])));
  }
  return undefined;
}
