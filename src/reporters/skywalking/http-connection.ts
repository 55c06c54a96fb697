import { errorMessageOf } from '../../agent/masking/exception';
import type { GrpcTarget } from '../../network/grpc-channel';
import { HttpClient, type HttpResult } from '../../network/http-client';
import { retryAfterMs } from '../otlp/response';
import { CHECK_TOKEN, type CallOutcome, type OapConnection } from './connection';
import { toHttpRequest } from './json';

const JSON_TYPE = 'application/json';
const CHECK_PORT = "check that this is the OAP's HTTP port, by default 12800";

function judge({ status, headers }: HttpResult, address: string): CallOutcome {
  // No route answers with commands.
  if (status >= 200 && status < 300) return { verdict: 'accepted', address };
  const cause = `HTTP ${status}`;
  if (status === 401 || status === 403)
    return { verdict: 'outage', address, cause: `${cause}; ${CHECK_TOKEN}` };
  if ([408, 429, 502, 503, 504].includes(status))
    return { verdict: 'outage', address, cause, retryAfterMs: retryAfterMs(headers['retry-after']) };
  if (status === 400 || status === 413) return { verdict: 'refused', address, cause };
  if (status !== 404) return { verdict: 'doubtful', address, cause };
  return { verdict: 'doubtful', address, cause: `${cause}; ${CHECK_PORT}`, unimplemented: true };
}

function describeError(error: NodeJS.ErrnoException): string {
  const isNotHttp = String(error.code).startsWith('HPE_');
  return isNotHttp ? `the answer is not HTTP/1; ${CHECK_PORT}` : errorMessageOf(error);
}

/** It has no `whenDisconnected`: HTTP servers close idle connections, which is no sign of a restart. */
export function httpConnection({ address, ...options }: GrpcTarget): OapConnection {
  const client = new HttpClient({ ...options, gzip: false });
  const urlOf = (path: string): URL => new URL(`${options.tls ? 'https' : 'http'}://${address}${path}`);
  return {
    async call(method, request) {
      const { path, body } = toHttpRequest(method, request) ?? {};
      if (!path || !body)
        return { verdict: 'doubtful', address, cause: `${method} needs gRPC`, unimplemented: true };
      try {
        return judge(await client.post(urlOf(path), JSON_TYPE, body), address);
      } catch (error) {
        return { verdict: 'outage', address, cause: describeError(error as Error) };
      }
    },
    prepare(method, request) {
      const converted = toHttpRequest(method, request);
      return converted && client.prepare(urlOf(converted.path), JSON_TYPE, converted.body);
    },
    close: () => client.close(),
  };
}
