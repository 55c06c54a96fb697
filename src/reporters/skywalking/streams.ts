import type { PreparedRequest } from '../../network/prepared-request';
import { Reader } from '../protobuf/reader';
import type { Outcome, Transport } from '../transport';
import type { Collector } from './collector';

/** Copies, because a stream that fails early may still hold its messages. */
export function messagesOf(batch: Buffer): Buffer[] {
  const messages: Buffer[] = [];
  for (const reader = new Reader(Buffer.from(batch)); reader.next();) messages.push(reader.bytes());
  return messages;
}

/** Sends each batch as one client stream. */
export class StreamTransport implements Transport {
  constructor(
    private readonly collector: Collector,
    private readonly method: string,
  ) {}

  get addressCount(): number {
    return this.collector.addressCount;
  }

  send(batch: Buffer): Promise<Outcome> {
    return this.collector.call(this.method, messagesOf(batch));
  }

  prepare(batch: Buffer): PreparedRequest[] {
    return this.collector.prepare(this.method, messagesOf(batch));
  }

  /** The connection is shared, and its owner closes it. */
  close(): void {}
}
