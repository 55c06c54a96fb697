import type { Identity } from '../../agent/settings/identity';
import { Reader } from '../protobuf/reader';
import { encode, Writer } from '../protobuf/writer';
import { writeAttributes } from './attributes';

const RESOURCE_GROUPS = 1;
const ResourceGroupField = { RESOURCE: 1, SCOPE_GROUPS: 2 } as const;
const RESOURCE_ATTRIBUTES = 1;

export function encodeResource({ resource }: Identity): Buffer {
  return encode((writer) => {
    const start = writer.begin(ResourceGroupField.RESOURCE);
    writeAttributes(writer, RESOURCE_ATTRIBUTES, resource);
    writer.end(start);
  });
}

/** For each scope in a batch, where its parts start and end: its encoded field, then the items of each of its runs. */
function groupByScope(batch: Buffer): Iterable<number[]> {
  const groups = new Map<string, number[]>();
  for (const run = new Reader(batch); run.next();) {
    const scope = run.message();
    scope.next();
    const key = scope.text('latin1');
    const group = groups.get(key);
    if (group) group.push(scope.end, run.end);
    else groups.set(key, [run.start, run.end]);
  }
  return groups.values();
}

/** Enough for any request that is made of a batch of this size. */
export const roomFor = (resource: Buffer, batchBytes: number): Buffer =>
  Buffer.allocUnsafeSlow(resource.length + batchBytes + 32);

/** An export request with one resource, and each scope once. Traces, logs and metrics share this shape. */
export function toRequest(resource: Buffer, batch: Buffer, room = roomFor(resource, batch.length)): Buffer {
  const writer = new Writer(room);
  const request = writer.begin(RESOURCE_GROUPS);
  writer.raw(resource);
  for (const bounds of groupByScope(batch)) {
    const group = writer.begin(ResourceGroupField.SCOPE_GROUPS);
    for (let i = 0; i < bounds.length; i += 2) writer.part(batch, bounds[i]!, bounds[i + 1]!);
    writer.end(group);
  }
  writer.end(request);
  return writer.buffer.subarray(0, writer.position);
}
