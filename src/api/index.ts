export { addSpanHook as onSpanEnd } from '../agent/tracing/span-hooks';
export { metrics } from '../metrics';
export { flush, shutdown, start, startFromPreload } from './control';
export { currentSpan, currentTraceId, extract, getCorrelation, inject, setCorrelation } from './current';
export { traced } from './decorator';
export { attachEvent, reportEvent } from './events';
export { trace } from './trace';
