import type { AnyFunction, Interception, Patcher } from '../../../agent/patching/patcher';
import type { RouterView } from '../../../agent/tracing/span';
import { restoreContext, routedPathOf, serverCallOf, type HttpServerCall } from '../../handlers/http-server';
import { declarations, findRoute, templateOf, type Declaration, type Layer, type Router } from './layers';

interface Request {
  readonly method: string;
  readonly url: string;
  readonly baseUrl?: string;
}

/** Where a router is mounted, as declared and as requested. */
interface Base {
  readonly template: string;
  readonly url: string;
}

const ROOT: Base = { template: '', url: '' };

/** One request's way through the routers. */
class Journey implements RouterView {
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

  expectedRoute(): string | undefined {
    return (
      findRoute(this.root, this.method.toLowerCase(), routedPathOf(this.url)) ?? (this.mount || undefined)
    );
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

    call.enterFramework('express', new Journey(router, request.method, request.url));
    if (typeof args[2] !== 'function') return;
    // An error that no handler takes leaves through this callback.
    const outcome = { succeeded() {}, failed: (error: unknown) => call.noteError(error) };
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
    if (declaration || route) {
      const base = declaration ? journey.baseOf(declaration.router) : requestedBase(request);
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
