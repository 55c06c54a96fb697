import type { Patcher } from '../../agent/patching/patcher';
import { restoreContext, serverCallOf } from '../handlers/http-server';

interface Request {
  readonly raw: { readonly req: unknown };
  readonly route: { readonly method: string; readonly path: string };
  active(): boolean;
}

/** The method of hapi's own routes, for what matches none of the application's. */
const NO_ROUTE = '_special';

export function patchRequest({ prototype }: { prototype: object }, patcher: Patcher): void {
  patcher.intercept<Request>(prototype, '_execute', (request) => {
    const call = serverCallOf(request.raw.req);
    call?.enterFramework('hapi');
    return call && restoreContext(call);
  });
  patcher.intercept<Request>(prototype, '_lookup', (request) => ({
    returned() {
      const { method, path } = request.route;
      if (method !== NO_ROUTE) serverCallOf(request.raw.req)?.setRoute(path);
    },
  }));
  patcher.intercept<Request>(prototype, '_setResponse', (request, [response]) => {
    const call = serverCallOf(request.raw.req);
    if (!(response instanceof Error)) call?.errorCaught();
    // Once the client has left, hapi makes up an error of its own.
    else if (request.active()) call?.noteError(response);
  });
}
