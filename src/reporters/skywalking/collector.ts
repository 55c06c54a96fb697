import { joinHostPort } from '../../agent/naming/peer';
import { collectorAddresses } from '../../agent/settings/backends';
import type { Settings } from '../../agent/settings/table';
import type { PreparedRequest } from '../../network/prepared-request';
import type { CallOutcome, OapConnection } from './connection';
import { grpcConnection } from './grpc-connection';

export type { CallOutcome };

/** The OAP, for all of its services: one address at a time, and the next when that one fails. */
export class Collector {
  /** Called when a call succeeds on a connection that is new. */
  onConnect: (() => void) | undefined = undefined;
  readonly hasStreams: boolean;
  private readonly connections: OapConnection[];
  private turn = 0;
  private connected = false;

  constructor(settings: Settings) {
    const { trustedCaPath: ca, certChainPath: cert, keyPath: key, authorization } = settings;
    const secure = settings.secure || Boolean(ca ?? cert);
    this.hasStreams = settings.protocol === 'grpc';
    const connectionTo =
      settings.protocol === 'http'
        ? (require('./http-connection') as typeof import('./http-connection')).httpConnection
        : grpcConnection;
    this.connections = collectorAddresses(settings).map(({ host, port, tls }) =>
      connectionTo({
        address: joinHostPort(host, port),
        tls: secure || tls ? { ca, cert, key } : undefined,
        headers: authorization ? { authentication: authorization } : {},
        timeoutMs: settings.traceTimeout,
      }),
    );
  }

  get addressCount(): number {
    return this.connections.length;
  }

  /** `method` is `Service/method`. One message makes a unary call, and a list a client stream. */
  async call(method: string, request: Buffer | Buffer[]): Promise<CallOutcome> {
    const { turn } = this;
    const connection = this.connections[turn % this.connections.length]!;
    const outcome = await connection.call(method, request);
    // Another call may have moved on from this address meanwhile.
    if (turn !== this.turn) return outcome;
    if (outcome.verdict === 'accepted') this.noteConnection(connection);
    else if (outcome.verdict !== 'refused' && !outcome.unimplemented) this.close();
    return outcome;
  }

  /** The call for each address, beginning with the one in use. None if the protocol lacks the method. */
  prepare(method: string, request: Buffer | Buffer[]): PreparedRequest[] {
    const { connections, turn } = this;
    return connections.flatMap(
      (_, i) => connections[(turn + i) % connections.length]!.prepare(method, request) ?? [],
    );
  }

  /** Ends the connection. The next call goes to the next address. */
  close(): void {
    this.connections[this.turn++ % this.connections.length]!.close();
    this.connected = false;
  }

  private noteConnection(connection: OapConnection): void {
    if (this.connected) return;
    const { turn } = this;
    this.connected = true;
    connection.whenDisconnected?.(() => {
      if (turn === this.turn) this.connected = false;
    });
    this.onConnect?.();
  }
}
