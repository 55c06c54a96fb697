// Preloaded before the agent: makes the functions behind its guards throw, and lists those that did.
const { writeSync } = require('node:fs');
const Module = require('node:module');
const path = require('node:path');

const DIST = path.resolve(__dirname, '../../dist') + path.sep;
const FAULTY_FILES =
  /^(plugins\/(?!index)|propagation\/|agent\/(masking\/|naming\/(?!call)|base\/ids|tracing\/(tracer|propagator|span-names|mask-span|sampling|parent|span-hooks))|metrics\/(span-metrics|duration)|reporters\/.*encoder)/;
// The guard around the end of a span, what installs the patches, and what undoes a change to an SQS result.
const SPARED =
  /^(constructor|finishSpan|finishSegment|cutAllSegments|cut|install|patch\w*|watchEvents|addSpanHook|hideTrace|restoreDigest)$/;

const points = new Map();
let armed = false;
setImmediate(() => (armed = true));

// The first call always throws, so that every point that is reached is tried; then one in every 7 to 17.
function faulty(name, original) {
  return function (...args) {
    if (armed) {
      const calls = points.get(name) ?? 0;
      points.set(name, calls + 1);
      if (calls % (7 + (name.length % 11)) === 0) throw new Error(`injected into ${name}`);
    }
    return Reflect.apply(original, this, args);
  };
}

function inject(owner, label) {
  for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
    if (typeof value !== 'function' || SPARED.test(key)) continue;
    if (String(value).startsWith('class')) inject(value.prototype, key);
    else owner[key] = faulty(`${label}.${key}`, value);
  }
}

/** What a plugin hands to its patcher is guarded too. */
function injectIntoPatcher({ prototype }) {
  const { subscribe } = prototype;
  for (const method of ['wrapper', 'interceptEmit']) {
    const original = prototype[method];
    prototype[method] = function (...args) {
      const { part } = this.guard;
      const interceptor = args.pop();
      const isPlugin = !/^(module hook|exit|service detection)$/.test(part);
      const name = `${part} interceptor ${String(interceptor).length}`;
      return original.call(this, ...args, isPlugin ? faulty(name, interceptor) : interceptor);
    };
  }
  prototype.subscribe = function (channel, listener) {
    return subscribe.call(this, channel, faulty(channel, listener));
  };
}

const { _compile } = Module.prototype;
Module.prototype._compile = function (source, filename, ...rest) {
  const result = _compile.call(this, source, filename, ...rest);
  const file = filename.startsWith(DIST) ? filename.slice(DIST.length).replaceAll(path.sep, '/') : '';
  if (FAULTY_FILES.test(file)) inject(this.exports, file);
  if (file === 'agent/patching/patcher.js') injectIntoPatcher(this.exports.Patcher);
  // Or the plugins would be off long before each point had its turn.
  if (file === 'agent/base/guard.js') this.exports.PluginGuard.prototype.tell = () => {};
  return result;
};

// The single files in place of the bundle, whose insides cannot be reached.
globalThis[Symbol.for('contrail-agent')] = { api: require(`${DIST}api`) };
require('contrail-agent/register');
process.on('exit', () => writeSync(1, `faults ${JSON.stringify([...points.keys()])}\n`));
