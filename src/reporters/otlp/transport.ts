import { errorMessageOf } from '../../agent/masking/exception';
import type { Identity } from '../../agent/settings/identity';
import { otlpConnectionOf, type OtlpSignal } from '../../agent/settings/otlp-rows';
import type { Settings } from '../../agent/settings/table';
import { describeResult, GrpcChannel } from '../../network/grpc-channel';
import { HttpClient, type HttpOptions, type HttpResult } from '../../network/http-client';
import { MAX_BATCH_BYTES } from '../queue-kinds';
import type { Outcome, Transport } from '../transport';
import { endpointOf } from './endpoint';
import { requestToJson } from './json';
import { encodeResource, roomFor, toRequest } from './request';
import { partialSuccessOf, retryAfterMs, retryInfoMs, statusMessageOf } from './response';

const SERVICES = {
  Traces: 'trace.v1.TraceService',
  Metrics: 'metrics.v1.MetricsService',
  Logs: 'logs.v1.LogsService',
};
/** A backend that says so has no route for the signal. */
const NO_ROUTE_STATUSES = [404, 405, 501];
const MAX_REQUEST_BYTES = 64 * 1024 * 1024;
const RETRIED_STATUSES = [429, 502, 503, 504];
const RETRIED_CODES = [
  'CANCELLED',
  'DEADLINE_EXCEEDED',
  'ABORTED',
  'OUT_OF_RANGE',
  'UNAVAILABLE',
  'DATA_LOSS',
];

/** Sends whole requests. */
interface OtlpConnection extends Omit<Transport, 'addressCount'> {
  readonly address: string;
}

function grpcConnection(url: URL, options: HttpOptions, signal: OtlpSignal): OtlpConnection {
  const method = `/opentelemetry.proto.collector.${SERVICES[signal]}/Export`;
  const address = `${url.hostname}:${url.port || (options.tls ? 443 : 80)}`;
  const channel = new GrpcChannel({ address, ...options });
  return {
    address,
    close: () => channel.close(),
    prepare: (request) => [channel.prepare(method, request)],
    async send(request) {
      const result = await channel.call(method, request);
      const { code, reply, statusDetails } = result;
      if (code === 'OK')
        return { verdict: 'accepted', address, ...(reply && partialSuccessOf(reply, false)) };
      const delay = statusDetails && retryInfoMs(statusDetails);
      const retried = RETRIED_CODES.includes(code) || (code === 'RESOURCE_EXHAUSTED' && delay !== undefined);
      if (retried) channel.close();
      return {
        verdict: retried ? 'outage' : 'refused',
        address,
        cause: describeResult(result),
        retryAfterMs: delay,
        unimplemented: code === 'UNIMPLEMENTED',
      };
    },
  };
}

function judgeHttp({ status, headers, body }: HttpResult, address: string): Outcome {
  if (body === undefined)
    return { verdict: 'refused', address, cause: `HTTP ${status} with an unreadable body` };
  const isJson = headers['content-type']?.includes('json') ?? false;
  if (status >= 200 && status < 300)
    return { verdict: 'accepted', address, ...partialSuccessOf(body, isJson) };
  const message = statusMessageOf(body, isJson);
  return {
    verdict: RETRIED_STATUSES.includes(status) ? 'outage' : 'refused',
    address,
    cause: typeof message === 'string' && message ? `HTTP ${status} (${message})` : `HTTP ${status}`,
    retryAfterMs: retryAfterMs(headers['retry-after']),
    unimplemented: NO_ROUTE_STATUSES.includes(status),
  };
}

function httpConnection(url: URL, options: HttpOptions, signal: OtlpSignal, asJson: boolean): OtlpConnection {
  // Without credentials or query.
  const address = url.origin + url.pathname;
  const client = new HttpClient(options);
  const type = asJson ? 'application/json' : 'application/x-protobuf';
  const bodyOf = (request: Buffer): Buffer => (asJson ? requestToJson(signal, request) : request);
  return {
    address,
    close: () => client.close(),
    prepare: (request) => [client.prepare(url, type, bodyOf(request))],
    send: (request) =>
      client.post(url, type, bodyOf(request)).then(
        (result) => judgeHttp(result, address),
        (error) => ({ verdict: 'outage', address, cause: errorMessageOf(error) }),
      ),
  };
}

export function otlpTransport(
  settings: Settings,
  identity: Identity,
  signal: OtlpSignal = 'Traces',
): Transport {
  const connection = otlpConnectionOf(signal, settings);
  const {
    otlpProtocol: protocol,
    otlpCertificate: ca,
    otlpClientCertificate: cert,
    otlpClientKey: key,
  } = connection;
  const url = endpointOf(signal, settings);
  const options = {
    tls: url.protocol === 'https:' ? { ca, cert, key } : undefined,
    headers: connection.otlpHeaders ?? {},
    timeoutMs: connection.otlpTimeout,
    gzip: connection.otlpCompression === 'gzip',
  };
  const { address, send, prepare, close } =
    protocol === 'grpc'
      ? grpcConnection(url, options, signal)
      : httpConnection(url, options, signal, protocol === 'http/json');
  const resource = encodeResource(identity);
  // Kept, because fresh memory costs more to touch than the request costs to write.
  let room: Buffer | undefined;
  return {
    addressCount: 1,
    close,
    prepare: (batch) => prepare(toRequest(resource, batch)),
    async send(batch) {
      const request = toRequest(resource, batch, (room ??= roomFor(resource, MAX_BATCH_BYTES)));
      if (request.length <= MAX_REQUEST_BYTES) return send(request);
      return { verdict: 'refused', address, cause: 'larger than the 64 MiB that OTLP allows' };
    },
  };
}
