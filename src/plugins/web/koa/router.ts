// koa-router, @koa/router and Egg's router are forks of one another.
import { createSlot } from '../../../agent/base/slot';
import { endsInWildcard, standsBehind } from '../../../agent/naming/routes';
import type { AnyFunction, Patcher } from '../../../agent/patching/patcher';
import { restoreContext, routedPathOf, serverCallOf, type ServerRouter } from '../../handlers/http-server';

/** A route, or without methods a router's middleware. Its path has the prefixes of the routers around it. */
interface Layer {
  readonly path: string | RegExp;
  readonly methods: readonly string[];
  readonly stack: readonly AnyFunction[];
}

interface Match {
  /** The layers to run. */
  readonly pathAndMethod: readonly Layer[];
}

interface Router {
  match(path: string, method: string): Match;
}

export interface KoaContext {
  readonly app: { readonly middleware: readonly { router?: Router }[] };
  readonly req: unknown;
  readonly method: string;
  /** Its `path` is not read, as that throws for a URL that Koa cannot parse. */
  readonly url: string;
  readonly originalUrl: string;
  /** Set by koa-mount. */
  readonly mountPath?: string;
  /** The layers that match the path, from every router so far. */
  readonly matched?: readonly Layer[];
}

let hasRoutes = false;

/** koa-mount cuts its prefix off the path, and remembers only the innermost. */
function mountOf({ mountPath, originalUrl, url }: KoaContext): string {
  if (!mountPath) return '';
  const [whole, path] = [routedPathOf(originalUrl), routedPathOf(url)];
  const cut = whole.endsWith(path) ? whole.slice(0, -path.length) : path === '/' ? whole : '';
  const mount = cut.replace(/\/$/, '');
  return mount.endsWith(mountPath.replace(/\/$/, '')) ? mount : '';
}

/** The route that a layer is or, if it is middleware, leads to. */
function routeAt(context: KoaContext, running: Layer): string | undefined {
  const { matched = [], method } = context;
  const own = matched.lastIndexOf(running);
  const isNext = (layer: Layer, i: number): boolean =>
    i >= own && layer.methods.includes(method) && (i === own || !endsInWildcard(String(layer.path)));
  const route = own < 0 ? undefined : matched.find(isNext);
  if (!route) return undefined;
  const mount = mountOf(context);
  return mount && route.path === '/' ? mount : mount + String(route.path);
}

export function viewOf(context: KoaContext): ServerRouter | undefined {
  if (!hasRoutes) return undefined;
  return {
    expectedRoute(status) {
      if (status === 404) return undefined;
      for (const { router } of context.app.middleware) {
        const layers = router?.match?.(routedPathOf(context.url), context.method)?.pathAndMethod;
        const route = layers?.find(
          (layer) => layer.methods.length > 0 && standsBehind(String(layer.path), '', status),
        );
        if (route) return String(route.path);
      }
      return undefined;
    },
  };
}

/** Most applications catch errors in middleware of their own, so they are seen here, where they are thrown. */
function watchHandler(original: AnyFunction, layer: Layer, patcher: Patcher): AnyFunction {
  if (typeof original !== 'function') return original;
  const canPassOn =
    layer.methods.length > 0 && original === layer.stack.at(-1) && endsInWildcard(String(layer.path));
  return patcher.interceptFunction(original, (_self, args) => {
    const context = args[0] as KoaContext | undefined;
    const call = serverCallOf(context?.req);
    if (!context || !call) return undefined;
    const route = routeAt(context, layer);
    if (route !== undefined) call.setRoute(route);
    call.recovered();
    if (canPassOn && typeof args[1] === 'function')
      args[1] = patcher.interceptFunction(args[1] as AnyFunction, () => call.passedOn());
    const failed = (error: unknown): void => call.noteError(error);
    return {
      context: restoreContext(call)?.context,
      threw: failed,
      returned: (result) =>
        result instanceof Promise
          ? patcher.whenSettled(result, call.context, { succeeded: () => call.errorCaught(), failed })
          : undefined,
    };
  });
}

const standIns = createSlot<{ readonly of: readonly AnyFunction[]; readonly layer: Layer }>();

/** The same layer with watched handlers. It is made anew when the application has changed the stack. */
function standInFor(layer: Layer, patcher: Patcher): Layer {
  const { stack } = layer;
  const known = standIns.get(layer);
  if (known?.of.length === stack.length && known.of.every((handler, i) => handler === stack[i]))
    return known.layer;
  const value = stack.map((handler) => watchHandler(handler, layer, patcher));
  const standIn = Object.create(layer, { stack: { value } }) as Layer;
  standIns.set(layer, { of: [...stack], layer: standIn });
  return standIn;
}

type Class = { prototype: object };

const isWatched = createSlot<true>();

/** Routes keep the application's own functions. Only the match that a router makes to run them has stand-ins. */
export function patchRouter(exports: Class & { default?: Class; Router?: Class }, patcher: Patcher): void {
  const { prototype } = exports.Router ?? exports.default ?? exports;
  let dispatching: Router | undefined;
  const done = (): void => void (dispatching = undefined);
  const untilDone = { returned: done, threw: done };
  const withStandIns = {
    returned(result: unknown): Match {
      const match = result as Match;
      return { ...match, pathAndMethod: match.pathAndMethod.map((layer) => standInFor(layer, patcher)) };
    },
  };

  function watchDispatch(router: Router, dispatch: AnyFunction): AnyFunction {
    // In some versions one of the two methods calls the other.
    if (isWatched.get(dispatch)) return dispatch;
    const watched = patcher.interceptFunction(dispatch, () => ((dispatching = router), untilDone));
    isWatched.set(watched, true);
    return watched;
  }

  patcher.intercept(prototype, 'register', () => void (hasRoutes = true));
  for (const method of ['routes', 'middleware']) {
    patcher.intercept<Router>(prototype, method, (router) => ({
      returned: (dispatch) => watchDispatch(router, dispatch as AnyFunction),
    }));
  }
  patcher.intercept<Router>(prototype, 'match', (router) => {
    if (router !== dispatching) return undefined;
    done();
    return withStandIns;
  });
}
