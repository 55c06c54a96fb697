import type { Patcher } from '../../../agent/patching/patcher';
import { serverCallOf } from '../../handlers/http-server';
import { viewOf, type KoaContext } from './router';

type Class = { prototype: object };

function patchApplication({ prototype }: Class, patcher: Patcher, library: string): void {
  patcher.intercept(prototype, 'createContext', (_app, [request]) => {
    const call = serverCallOf(request);
    if (!call) return undefined;
    return {
      returned(context) {
        const view = viewOf(context as KoaContext);
        // An application without a router is named by its paths.
        if (view) call.enterFramework(library, view);
        else call.span.library = library;
      },
    };
  });
  patcher.intercept(prototype, 'emit', (_app, [event, error, context]) => {
    if (event === 'error') serverCallOf((context as KoaContext | undefined)?.req)?.noteError(error);
  });
}

export function patchKoa(exports: Class, patcher: Patcher): void {
  patchApplication(exports, patcher, 'koa');
}

export function patchEgg(exports: Class & { EggApplicationCore?: Class }, patcher: Patcher): void {
  patchApplication(exports.EggApplicationCore ?? exports, patcher, 'egg');
}
