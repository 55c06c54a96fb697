// Nest declares its routes to Express or Fastify, whose plugins name the span. Its errors never reach them.
import type { Patcher } from '../../agent/patching/patcher';
import { serverCallOf } from '../handlers/http-server';

interface ArgumentsHost {
  getArgByIndex(index: 0): { raw?: unknown } | undefined;
}

export function patchExceptions(
  exports: { ExceptionsHandler: { prototype: object } },
  patcher: Patcher,
): void {
  patcher.intercept(exports.ExceptionsHandler.prototype, 'next', (_handler, [error, host]) => {
    const request = (host as ArgumentsHost).getArgByIndex(0);
    (serverCallOf(request?.raw) ?? serverCallOf(request))?.noteError(error);
  });
}
