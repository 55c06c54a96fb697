import { standsBehind } from '../../../agent/naming/routes';
import type { AnyFunction, Interception, Patcher } from '../../../agent/patching/patcher';
import {
  restoreContext,
  routedPathOf,
  serverCallOf,
  type HttpServerCall,
  type ServerRouter,
} from '../../handlers/http-server';
import { declarations, findRoute, templateOf, type Declaration, type Layer, type Router } from './layers';

interface Request {
  readonly method: string;
  readonly url: string;
  readonly baseUrl?: string;
  readonly originalUrl?: string;
}

/** Where a router is mounted, as declared and as requested. */
interface Base {
  readonly template: string;
  readonly url: string;
}

const ROOT: Base = { template: '', url: '' };

/** One request's way through the routers. */
class Journey implements ServerRouter {
  /** The template of the mount that the request is in. */
  mount = '';
  private bases: Map<Router, Base> | undefined = undefined;

  constructor(
    private readonly root: Router,
    private readonly method: string,
    private readonly url: string,
  ) {}

  enter(router: Router, url: string): void {
    if (this.mount !== '' || this.bases)
      (this.bases ??= new Map()).set(router, { template: this.mount, url });
  }

  baseOf(router: Router): Base {
    return this.bases?.get(router) ?? ROOT;
  }

  expectedRoute(status?: number): string | undefined {
    const { root, method, url, mount } = this;
    const accepts = (route: string): boolean => standsBehind(route, mount, status);
    const route =
      status === 404 ? undefined : findRoute(root, method.toLowerCase(), routedPathOf(url), accepts);
    return route ?? (mount || undefined);
  }
}

function journeyOf(call: HttpServerCall | undefined): Journey | undefined {
  const router = call?.router;
  return router instanceof Journey ? router : undefined;
}

function rememberPatterns(router: Router, pattern: unknown): Interception {
  const before = router.stack.length;
  const patterns = [pattern].flat(Infinity);
  const declaration = { router, patterns: typeof patterns[0] === 'function' ? ['/'] : patterns };
  return {
    returned: () => router.stack.slice(before).forEach((layer) => declarations.set(layer, declaration)),
  };
}

const requestedBase = ({ baseUrl = '' }: Request): Base => ({ template: baseUrl, url: baseUrl });

/** Middleware below a mount may put the whole URL back. The patterns after it then spell out the mount themselves. */
function repeatsBase(base: Base, { baseUrl = '', url, originalUrl = url }: Request): boolean {
  if (base.url === '' || baseUrl.length + url.length < base.url.length + originalUrl.length) return false;
  return (baseUrl + url).startsWith(base.url + routedPathOf(originalUrl));
}

function baseFor(
  layer: Layer,
  declaration: Declaration | undefined,
  journey: Journey,
  request: Request,
): Base {
  const base = declaration ? journey.baseOf(declaration.router) : requestedBase(request);
  const hasPath = layer.route !== undefined || request.baseUrl !== base.url;
  return hasPath && repeatsBase(base, request) ? { template: '', url: base.url } : base;
}

function findTemplate(
  layer: Layer,
  declaration: Declaration | undefined,
  base: Base,
  request: Request,
): string {
  const matched = (): string =>
    layer.route ? routedPathOf(request.url) : (request.baseUrl ?? '').slice(base.url.length) || '/';
  const template = templateOf(layer, base.template, matched);
  if (declaration?.patterns.length === 1) declaration.last = { prefix: base.template, template };
  return template;
}

export function patchRouter(exports: { prototype: object }, patcher: Patcher): void {
  // Express 4 keeps the methods on the exported function itself.
  const methods = 'handle' in exports ? exports : exports.prototype;
  patcher.intercept<Router>(methods, 'use', (router, [pattern]) => rememberPatterns(router, pattern));
  patcher.intercept<Router>(methods, 'route', (router, [pattern]) => rememberPatterns(router, pattern));
  patcher.intercept<Router>(methods, 'handle', (router, args) => {
    const request = args[0] as Request;
    const call = serverCallOf(request);
    if (!call) return;
    const known = journeyOf(call);
    if (known) return known.enter(router, request.baseUrl ?? '');

    const journey = new Journey(router, request.method, request.url);
    call.enterFramework('express', journey);
    if (typeof args[2] !== 'function') return;
    // A request or an error that no handler takes leaves through this callback.
    const outcome = {
      succeeded() {
        if (call.isAnswered) return;
        journey.mount = '';
        call.passedOn();
      },
      failed: (error: unknown) => call.noteError(error),
    };
    args[2] = patcher.callback(args[2] as AnyFunction, call.context, outcome);
  });
}

export function patchLayer({ prototype }: { prototype: object }, patcher: Patcher): void {
  const [onRequest, onError] =
    'handleRequest' in prototype ? ['handleRequest', 'handleError'] : ['handle_request', 'handle_error'];

  patcher.intercept<Layer>(prototype, onRequest, (layer, args) => {
    const request = args[0] as Request;
    const call = serverCallOf(request);
    const journey = journeyOf(call);
    if (!call || !journey) return undefined;
    // The layers inside a route have no declaration; nor have those made before the agent started.
    const declaration = declarations.get(layer);
    const { route } = layer;
    call.recovered();
    if ((declaration || route) && !call.isAnswered) {
      call.passedOn();
      const base = baseFor(layer, declaration, journey, request);
      const last = declaration?.last;
      const template =
        last?.prefix === base.template ? last.template : findTemplate(layer, declaration, base, request);
      journey.mount = route ? base.template : template;
      if (route) call.setRoute(template);
    }
    return restoreContext(call);
  });

  patcher.intercept<Layer>(prototype, onError, (_layer, [error, request]) => {
    const call = serverCallOf(request);
    call?.noteError(error);
    return call && restoreContext(call);
  });
}
