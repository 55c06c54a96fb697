import type { HttpProxy } from './proxy';

/** One whole request as plain data, which another thread can send. */
export interface PreparedRequest {
  readonly url: string;
  readonly grpc: boolean;
  /** With TLS only. */
  readonly pem: Record<string, Buffer | undefined> | undefined;
  readonly proxy: HttpProxy | undefined;
  readonly headers: Readonly<Record<string, string>>;
  /** For gRPC, with the prefix of each message. */
  readonly body: Buffer;
}
