/** A `getMore` does not say that its cursor waits for data. Only the command that opened the cursor does. */

type Command = Record<string, unknown>;

const MAX_CURSORS = 1000;
const ids = new Set<string>();

export function opensWaitingCursor({ awaitData, pipeline }: Command): boolean {
  return awaitData === true || (Array.isArray(pipeline) && '$changeStream' in Object(pipeline[0]));
}

/** `reply` is a plain document or, from 6.5 on, a view with the cursor's id. */
export function rememberCursor(reply: unknown): void {
  const { id, cursor } = (reply ?? {}) as { id?: unknown; cursor?: { id?: unknown } };
  keep(String(id ?? cursor?.id));
}

/** The cursor that has gone unused for longest makes room. */
function keep(id: string): void {
  if (ids.size >= MAX_CURSORS) ids.delete(ids.values().next().value!);
  ids.add(id);
}

export function waitsForData({ getMore }: Command): boolean {
  if (getMore === undefined || !ids.delete(String(getMore))) return false;
  keep(String(getMore));
  return true;
}
