import { runInContext } from '../agent/base/context';
import { coreGuard } from '../agent/base/guard';
import { readLambdaEvent, TRACE_KEY } from '../plugins/clients/aws/carrier';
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

interface LambdaContext {
  functionName?: string;
  invokedFunctionArn?: string;
  getRemainingTimeInMillis?(): number;
  done?: Handler;
  succeed?: Handler;
  fail?: Handler;
}

/** Both of API Gateway's payload formats. */
interface GatewayEvent {
  headers?: object;
  path?: string;
  rawPath?: string;
  httpMethod?: string;
  rawQueryString?: string;
  queryStringParameters?: Record<string, string>;
  multiValueQueryStringParameters?: Record<string, string[]>;
  requestContext?: GatewayRequest & {
    domainName?: string;
    http?: GatewayRequest;
    identity?: { sourceIp?: string };
  };
}

interface GatewayRequest {
  method?: string;
  httpMethod?: string;
  path?: string;
  protocol?: string;
  sourceIp?: string;
}

type Describe = (event: unknown, context: LambdaContext) => Trigger;
type End = (error: unknown, value?: unknown) => Promise<void>;

const describeCall: Describe = (event, { functionName = '' }) => {
  const carrier = (event as Record<string, unknown> | undefined)?.[TRACE_KEY];
  return {
    component: Component.AWSLAMBDA_FUNCTION,
    name: `AWS/Lambda/${functionName}`,
    peer: typeof carrier === 'string' ? carrier.slice(carrier.lastIndexOf('/') + 1) : undefined,
    read: readLambdaEvent(event).read,
  };
};

function queryOf(event: GatewayEvent): string {
  const parameters = event.multiValueQueryStringParameters ?? event.queryStringParameters ?? {};
  const pairs = Object.entries<string | string[]>(parameters).flatMap(([key, values]) =>
    [values].flat().map((value): [string, string] => [key, value]),
  );
  return event.rawQueryString ?? String(new URLSearchParams(pairs));
}

function describeGateway(component: Component): Describe {
  return (given, { functionName = '' }) => {
    const event = (given ?? {}) as GatewayEvent;
    const { requestContext = {} } = event;
    const request = requestContext.http ?? requestContext;
    const read = readerOf(event.headers);
    const scheme = read('x-forwarded-proto') ?? request.protocol?.split('/', 1)[0] ?? 'https';
    const host = read('host') ?? requestContext.domainName;
    return {
      component,
      name: request.path ?? event.rawPath ?? event.path ?? `/${functionName}`,
      peer: request.sourceIp ?? requestContext.identity?.sourceIp ?? (read('x-forwarded-for') as string),
      read,
      request: {
        method: request.method ?? request.httpMethod ?? event.httpMethod,
        origin: host ? `${scheme}://${host}:${read('x-forwarded-port') ?? ''}` : undefined,
        query: queryOf(event),
      },
    };
  };
}

/** These end an invocation at once, so each waits for the delivery. */
function delayEndings(context: LambdaContext, end: End): void {
  const { done, succeed, fail } = context;
  if (done)
    context.done = (error, value) => void end(error, value).then(() => done.call(context, error, value));
  if (succeed)
    context.succeed = (value) => void end(undefined, value).then(() => succeed.call(context, value));
  if (fail) context.fail = (error) => void end(error).then(() => fail.call(context, error));
}

function wrapperFor(describe: Describe): Wrapper {
  // No named parameters: the runtimes from Node 24 on refuse a handler that declares a callback.
  const wrap = (handler: Handler): Handler =>
    function (this: unknown, ...args: unknown[]) {
      const [event, given, callback] = args as [unknown, LambdaContext | undefined, Handler | undefined];
      const context = given ?? {};
      const invocation = new Invocation(
        () => ({ ...describe(event, context), attributes: { arn: context.invokedFunctionArn } }),
        () => context.getRemainingTimeInMillis?.(),
      );
      const end: End = (error, value) =>
        invocation.end(error, () => (value as { statusCode?: unknown } | undefined)?.statusCode ?? value);
      coreGuard.run(() => {
        args[0] = readLambdaEvent(event).event;
        delayEndings(context, end);
      });
      const callsBack = typeof callback === 'function';
      if (callsBack)
        args[2] = (error: unknown, value: unknown) =>
          void end(error, value).then(() => callback(error, value));

      const { result, isPromise } = attempt(() => runInContext(invocation.context, handler, this, args));
      return callsBack && !isPromise && handler.length > 2 ? result : endAfter(result, end);
    };
  return { wrap };
}

export const AWSLambdaTriggerPlugin = wrapperFor(describeCall);
export const AWSLambdaGatewayAPIHTTP = wrapperFor(describeGateway(Component.AWSLAMBDA_GATEWAYAPIHTTP));
export const AWSLambdaGatewayAPIREST = wrapperFor(describeGateway(Component.AWSLAMBDA_GATEWAYAPIREST));
