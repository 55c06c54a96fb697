import { activeContext } from '../../../agent/base/context';
import type { Patcher } from '../../../agent/patching/patcher';
import { emitIn, startAwsCall } from './call';
import type { Fields } from './services';

interface Request {
  readonly service: { readonly api?: { readonly serviceId?: string } };
  readonly operation: string;
  params: unknown;
  readonly httpRequest: { readonly endpoint: object };
  readonly response: {
    error: unknown;
    data: unknown;
    requestId?: string;
    httpResponse?: { statusCode?: number };
  };
}

/** The steps that fetch credentials or send the request. */
const USES_HTTP = new Set<unknown>(['validate', 'sign', 'send']);

function watch(patcher: Patcher, request: Request): void {
  const { service, operation, params } = request;
  const name = operation.charAt(0).toUpperCase() + operation.slice(1);
  const call = startAwsCall(patcher, service.api?.serviceId, name, params);
  if (!call) return;
  const prepared = call.prepare();
  patcher.interceptInstance(request, ['emit'], (_emit, [event]) => {
    if (event === 'success' || event === 'error' || event === 'complete') {
      if (prepared) request.params = params;
      const { error, data, requestId, httpResponse } = request.response;
      if (data) call.plan.restore?.(data as Fields);
      call.sentTo(request.httpRequest.endpoint);
      call.end(error, data, requestId, httpResponse?.statusCode);
    }
    return { context: USES_HTTP.has(event) ? call.quiet : call.caller };
  });
  if (prepared) request.params = prepared;
}

export function patchCore(
  { Request: { prototype } }: { Request: { prototype: object } },
  patcher: Patcher,
): void {
  // With a state to stop at, the request is only built, as for a signed URL.
  patcher.intercept<Request>(prototype, 'runTo', (request, [state]) =>
    state ? undefined : watch(patcher, request),
  );
  patcher.intercept(prototype, 'createReadStream', () => ({
    returned: (stream) => emitIn(patcher, stream, activeContext()),
  }));
}
