import type { AnyFunction, Patcher } from '../../agent/patching/patcher';
import { restoreContext, serverCallOf } from '../handlers/http-server';

interface Request {
  readonly raw: unknown;
  readonly routeOptions?: { readonly url?: string };
  readonly routerPath?: string;
}

interface Reply {
  readonly request?: Request;
  readonly context: { readonly config?: { readonly url?: string } };
}

interface Instance {
  addHook(name: string, hook: AnyFunction): void;
}

/** Each of these replaced the one after it, which then warns when it is read. */
function routeOf(request: Request, reply: Reply): string | undefined {
  const { routeOptions } = request;
  if (routeOptions) return routeOptions.url;
  return 'routerPath' in request ? request.routerPath : reply.context.config?.url;
}

export function patchFactory(exports: AnyFunction, patcher: Patcher): AnyFunction {
  const contrail = (_request: Request, _reply: Reply, done: () => void): void => void done();
  const hook = patcher.interceptFunction(contrail, (_self, args) => {
    const [request, reply] = args as [Request, Reply];
    const call = serverCallOf(request.raw);
    if (!call) return undefined;
    call.enterFramework('fastify');
    const route = routeOf(request, reply);
    if (route !== undefined) call.setRoute(route);
    return restoreContext(call);
  });
  const hooked = patcher.interceptFunction(exports, () => ({
    returned: (instance) => void (instance as Instance).addHook('onRequest', hook),
  }));
  // The patcher lets `new` pass unseen. Fastify returns its instance and ignores `this`, so a call does the same.
  const factory = new Proxy(hooked, {
    construct: (target, args) => Reflect.apply(target, undefined, args) as object,
  });
  for (const alias of ['fastify', 'default']) if (alias in factory) Reflect.set(factory, alias, factory);
  return factory;
}

/** Errors of handlers and hooks all come through `send`, before any error handler has replaced them. */
export function patchReply({ prototype }: { prototype: object }, patcher: Patcher): void {
  patcher.intercept<Reply>(prototype, 'send', (reply, [payload]) => {
    const call = serverCallOf(reply.request?.raw);
    if (payload instanceof Error) call?.noteError(payload);
    else call?.errorCaught();
  });
}
