import { X509Certificate } from 'node:crypto';
import { isIP, type Socket } from 'node:net';
import type { ChannelCredentials, Client, Metadata, ServiceError, VerifyOptions } from '@grpc/grpc-js';
import { messageOf } from '../agent/base/log';
import { startTimer } from '../agent/base/timers';
import { AGENT_NAME, AGENT_VERSION } from '../agent/base/version';
import { joinHostPort } from '../agent/naming/peer';
import { expectFrame, PREFIX_BYTES } from './frame-memory';
import type { PreparedRequest } from './prepared-request';
import { proxyFor, tunnel, type HttpProxy } from './proxy';
import { readTlsFiles, type TlsFiles } from './tls';

type Grpc = typeof import('@grpc/grpc-js');
let loaded: Grpc | undefined;
const grpc = (): Grpc => (loaded ??= require('@grpc/grpc-js') as Grpc);

export interface GrpcTarget {
  /** `host:port` */
  readonly address: string;
  readonly tls: TlsFiles | undefined;
  readonly headers: Readonly<Record<string, string>>;
  readonly timeoutMs: number;
  readonly gzip?: boolean;
}

export interface GrpcResult {
  readonly code: keyof Grpc['status'];
  readonly details: string;
  readonly reply?: Buffer;
  /** An encoded `google.rpc.Status`. */
  readonly statusDetails?: Buffer;
  readonly proxy?: HttpProxy;
}

const asIs = (bytes: Buffer): Buffer => bytes;

function withPrefix(message: Buffer): Buffer[] {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt32BE(message.length, 1);
  return [prefix, message];
}

function toResult(error: ServiceError | null, reply: Buffer | undefined, proxy?: HttpProxy): GrpcResult {
  if (!error) return { code: 'OK', details: '', reply };
  const code = (grpc().status[error.code] ?? 'UNKNOWN') as GrpcResult['code'];
  const statusDetails = error.metadata?.get('grpc-status-details-bin')[0] as Buffer | undefined;
  return { code, details: error.details ?? '', statusDetails, proxy };
}

export function describeResult({ code, details, proxy }: GrpcResult): string {
  const gist = details.replace(
    /^No connection established\. Last error: (Error: )?|\.? Resolution note:.*$/gs,
    '',
  );
  return (gist ? `${code} (${gist})` : code) + (proxy ? `, through ${proxy.title}` : '');
}

/**
 * The open sockets of the channel that uses these credentials. grpc-js never closes one whose peer does not answer
 * its handshake, so a frozen backend would cost the application a file descriptor for every retry.
 * Each goes through `prepare` before that handshake.
 */
function trackSockets(credentials: ChannelCredentials, prepare: (socket: Socket) => unknown): Set<Socket> {
  const sockets = new Set<Socket>();
  const createConnector = credentials._createSecureConnector;
  credentials._createSecureConnector = (...args) => {
    const connector = createConnector.apply(credentials, args);
    const { connect } = connector;
    connector.connect = async (socket) => {
      sockets.add(socket.once('close', () => sockets.delete(socket)));
      await prepare(socket.unref());
      return connect.call(connector, socket);
    };
    return connector;
  };
  return sockets;
}

/**
 * grpc-js gives even an IP address as the TLS server name, which Node refuses from version 25. Such a connection
 * gives this name instead, and the certificate is checked against the address.
 */
const NO_SERVER_NAME = 'unnamed.invalid';

function verifyIp(ip: string): VerifyOptions {
  return {
    checkServerIdentity: (_name, { raw }) =>
      new X509Certificate(raw).checkIP(ip)
        ? undefined
        : new Error(`The server's certificate is not for ${ip}`),
  };
}

/** Calls gRPC methods at one address, with messages that are already bytes. No call rejects. */
export class GrpcChannel {
  private client: Client | undefined = undefined;
  private proxy: HttpProxy | undefined = undefined;
  private sockets = new Set<Socket>();

  constructor(readonly target: GrpcTarget) {}

  /** One message makes a unary call, and a list a client stream. */
  call(path: string, request: Buffer | Buffer[]): Promise<GrpcResult> {
    return new Promise<GrpcResult>((resolve) => {
      const client = (this.client ??= this.connect());
      const options = { deadline: Date.now() + this.target.timeoutMs };
      const done = (error: ServiceError | null, reply?: Buffer): void =>
        resolve(toResult(error, reply, this.proxy));
      if (Array.isArray(request)) {
        const stream = client.makeClientStreamRequest(path, asIs, asIs, this.metadata(), options, done);
        for (const message of request) stream.write(message);
        stream.end();
      } else {
        const metadata = this.metadata();
        const answered = this.target.gzip ? undefined : expectFrame(request.length);
        client.makeUnaryRequest(path, asIs, asIs, request, metadata, options, (error, reply) => {
          answered?.(!error);
          done(error, reply);
        });
      }
    }).catch((error) => ({ code: 'UNAVAILABLE', details: messageOf(error) }));
  }

  prepare(path: string, request: Buffer | Buffer[]): PreparedRequest {
    const { address, tls, headers } = this.target;
    const url = `${tls ? 'https' : 'http'}://${address}${path}`;
    const body = Buffer.concat([request].flat().flatMap(withPrefix));
    return {
      url,
      grpc: true,
      pem: tls && readTlsFiles(tls),
      proxy: proxyFor('grpc', address),
      headers,
      body,
    };
  }

  /** Calls back once, when the connection that is now up has ended. */
  whenDisconnected(callback: () => void): void {
    if (!this.client) return callback();
    this.client.getChannel().watchConnectivityState(grpc().connectivityState.READY, Infinity, callback);
  }

  /** The next call connects afresh, and so does not wait out the back-off that grpc-js keeps for itself. */
  close(): void {
    const { client, sockets } = this;
    if (!client) return;
    this.client = undefined;
    client.close();
    // By then the calls that are still under way have ended.
    startTimer(() => sockets.forEach((socket) => socket.destroy()), this.target.timeoutMs);
  }

  private metadata(): Metadata {
    const metadata = new (grpc().Metadata)();
    for (const [name, value] of Object.entries(this.target.headers)) {
      metadata.set(name, /-bin$/i.test(name) ? Buffer.from(value, 'base64') : value);
    }
    return metadata;
  }

  private connect(): Client {
    const { Client, credentials, compressionAlgorithms } = grpc();
    const { address, tls, gzip, timeoutMs } = this.target;
    const proxy = (this.proxy = proxyFor('grpc', address));
    const pem = tls && readTlsFiles(tls);
    const host = address.replace(/^\[|\]?:\d+$/g, '');
    const verify = pem && isIP(host) ? verifyIp(host) : undefined;
    const security = pem
      ? credentials.createSsl(pem.ca, pem.key, pem.cert, verify)
      : credentials.createInsecure();
    this.sockets = trackSockets(security, (socket) => proxy && tunnel(socket, proxy, address, timeoutMs));
    return new Client(`dns:${proxy ? joinHostPort(proxy.host, proxy.port) : address}`, security, {
      ...(pem && { 'grpc.ssl_target_name_override': verify ? NO_SERVER_NAME : host }),
      'grpc.default_authority': address,
      'grpc.primary_user_agent': `${AGENT_NAME}/${AGENT_VERSION}`,
      'grpc.default_compression_algorithm': gzip
        ? compressionAlgorithms.gzip
        : compressionAlgorithms.identity,
      // Its own support reads only lower-case variables, and does not say why a proxy refused.
      'grpc.enable_http_proxy': 0,
      // No DNS TXT look-ups.
      'grpc.service_config_disable_resolution': 1,
      'grpc.use_local_subchannel_pool': 1,
      'grpc.enable_channelz': 0,
      'grpc.enable_retries': 0,
    });
  }
}
