import { api, loadCompat } from './single-copy';

export type { Span } from '@opentelemetry/api';
export type { RecordedException } from './agent/editable-exception';
export type { EndingSpan, SpanHook } from './agent/span-hooks';
export type { StartOptions } from './api/control';
export type { AttachedEventOptions, EventOptions } from './agent/outlets';
export type { CustomCall, TraceOptions } from './agent/custom-call';
export type { Interception, PluginPatcher } from './agent/patcher';
export type { UserPlugin as Plugin } from './agent/plugin';

export const {
  start,
  flush,
  shutdown,
  trace,
  traced,
  currentSpan,
  currentTraceId,
  inject,
  extract,
  getCorrelation,
  setCorrelation,
  onSpanEnd,
  metrics,
  reportEvent,
  attachEvent,
} = api;

type Compat = ReturnType<typeof loadCompat>;

/** A stand-in that loads the real object at first use. A getter would not do: `import` reads every export. */
function official<Name extends keyof Compat>(name: Name): Compat[Name] {
  const real = (): object => loadCompat()[name];
  return new Proxy({ [Symbol.for('nodejs.util.inspect.custom')]: () => ({ ...real() }) } as object, {
    get: (_, key) => Reflect.get(real(), key),
    set: (_, key, value) => Reflect.set(real(), key, value),
    has: (_, key) => Reflect.has(real(), key),
    ownKeys: () => Reflect.ownKeys(real()),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(real(), key, descriptor),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(real(), key),
  }) as Compat[Name];
}

// The exports of skywalking-backend-js; see docs/migration.md.
export default official('agent');
export const config = official('config');
export const ContextManager = official('ContextManager');
export const AWSLambdaTriggerPlugin = official('AWSLambdaTriggerPlugin');
export const AWSLambdaGatewayAPIHTTP = official('AWSLambdaGatewayAPIHTTP');
export const AWSLambdaGatewayAPIREST = official('AWSLambdaGatewayAPIREST');
export const AzureHttpTriggerPlugin = official('AzureHttpTriggerPlugin');

/** `module.parent` would tell too, but reading it is deprecated. */
const isRequiredByFile = (): boolean =>
  Object.values(require.cache).some((other) => other !== module && other?.loaded === false);

// Only as the argument of `-r`: a plain require, even from another preloaded file, starts nothing.
if (module.isPreloading && !isRequiredByFile()) api.startFromPreload();
