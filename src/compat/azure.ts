import { runInContext } from '../agent/base/context';
import { Component } from './component';
import {
  attempt,
  endAfter,
  Invocation,
  readerOf,
  type Handler,
  type Trigger,
  type Wrapper,
} from './invocation';

interface Request {
  url: string;
  method?: string;
  headers?: object;
}

type Response = { status?: unknown; statusCode?: unknown } | undefined;

/** The first argument in programming model 3. In model 4 it is the request. */
interface AzureContext {
  req?: Request;
  res?: Response;
  done?: Handler;
}

function describe({ url, method, headers }: Request): Trigger {
  const { origin, pathname } = new URL(url);
  const read = readerOf(headers);
  return {
    component: Component.AZURE_HTTPTRIGGER,
    name: pathname,
    peer: (read('x-forwarded-for') as string | undefined)?.split(',', 1)[0],
    read,
    request: { method, origin },
  };
}

function statusOf(responses: Response[]): unknown {
  // On the `res` that the runtime makes, `status` is a method.
  const given = responses.flatMap((response) => [response?.status, response?.statusCode]);
  return given.find((status) => Number(status) > 0) ?? (responses.some(Boolean) ? 200 : undefined);
}

export const AzureHttpTriggerPlugin: Wrapper = {
  wrap: (handler) =>
    function (this: unknown, ...args: unknown[]) {
      const context = (args[0] ?? {}) as AzureContext;
      const invocation = new Invocation(() => describe(context.req ?? (context as Request)));
      const end = (error: unknown, value?: unknown): Promise<void> =>
        invocation.end(error, () => statusOf([value as Response, context.res]));
      const { done } = context;
      if (done)
        context.done = (...given) => void end(given[0], given[1]).then(() => done.apply(context, given));

      const { result, isPromise } = attempt(() => runInContext(invocation.context, handler, this, args));
      return done && !isPromise ? result : endAfter(result, end);
    },
};
