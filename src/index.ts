import * as official from './entries/official';
import { api } from './entries/single-copy';

export type { Span } from '@opentelemetry/api';
export type { RecordedException } from './agent/tracing/editable-exception';
export type { EndingSpan, SpanHook } from './agent/tracing/span-hooks';
export type { StartOptions } from './api/control';
export type { AttachedEventOptions, EventOptions } from './agent/tracing/recorders';
export type { CustomCall, TraceOptions } from './agent/patching/custom-call';
export type { Interception, PluginPatcher } from './agent/patching/patcher';
export type { UserPlugin as Plugin } from './agent/patching/plugin';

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

export default official.agent;
export const {
  config,
  ContextManager,
  AWSLambdaTriggerPlugin,
  AWSLambdaGatewayAPIHTTP,
  AWSLambdaGatewayAPIREST,
  AzureHttpTriggerPlugin,
} = official;

/** `module.parent` would tell too, but reading it is deprecated. */
const isRequiredByFile = (): boolean =>
  Object.values(require.cache).some((other) => other !== module && other?.loaded === false);

// Only as the argument of `-r`: a plain require, even from another preloaded file, starts nothing.
if (module.isPreloading && !isRequiredByFile()) api.startFromPreload();
