import { readFileSync } from 'node:fs';

export interface TlsFiles {
  readonly ca: string | undefined;
  readonly cert: string | undefined;
  readonly key: string | undefined;
}

/** Read anew after each failure, so that renewed certificates are picked up. */
export function readTlsFiles({ ca, cert, key }: TlsFiles): Record<keyof TlsFiles, Buffer | undefined> {
  const read = (path: string | undefined): Buffer | undefined => (path ? readFileSync(path) : undefined);
  return { ca: read(ca), cert: read(cert), key: read(key) };
}
