// The adapter gets `input` and gives `{listen, connect, metadataOf, functions}`.
// `listen(handle)` serves `shop.Orders` with a method for each of TYPES, and resolves to `{port, close}`. It calls
// `handle({headers, read, onCancel})` for each call, and answers with the texts or the error that
// this settles with. `read(inCallback)` resolves to the texts received, and calls back from the last event.
// `connect(port)` gives `{send, close}`. `send({type, texts, metadata, timeout, signal, inCallback})` resolves to the
// texts of the answer. `metadataOf(headers)` makes the library's own object for `metadata`.
const { EventEmitter } = require('node:events');
const http2 = require('node:http2');
const { trace } = require('contrail-agent');
const { countedFaults, ODD_TRACE_HEADERS } = require('../odd-input');

const TYPES = ['Unary', 'Upload', 'Download', 'Chat'];
const STALE = `00-${'ab'.repeat(16)}-${'cd'.repeat(8)}-01`;
const FAILURES = {
  missing: () => Object.assign(new Error('No such order'), { code: 5 }),
  broken: () => new RangeError('Out of stock'),
};

module.exports = async function rpcScenarios(adapter, input, tools) {
  const { facts, see, shapeOf, outcomeOf, storage } = tools;
  const { listen, connect, metadataOf, functions } = await adapter(input);
  const events = new EventEmitter();
  facts.traceHeaders = {};

  async function handle({ headers, read, onCancel }) {
    const { name } = headers;
    const { sw8, traceparent, ...own } = headers;
    facts.traceHeaders[name] = { sw8, traceparent };
    if (name === 'odd')
      return client.send({ type: 'Unary', texts: ['one'], metadata: metadataOf({ name: 'onward' }) });
    if (name === 'onward') return [name];
    if (/^(cancel|deadline)/.test(name)) {
      onCancel(() => events.emit(`cancelled ${name}`));
      events.emit(name);
      return new Promise(() => {});
    }
    const texts = await read(() => trace(`reading ${name}`, () => {}));
    if (!name.startsWith('shared')) see([own, texts]);
    trace(`handler ${name}`, () => {});
    const failure = FAILURES[name.split(' ')[0]];
    if (failure) throw failure();
    return [name, ...texts];
  }

  const server = await listen(handle);
  const client = connect(server.port);
  const call = (name, type, { headers, ...options } = {}) =>
    trace(`call ${name}`, () => {
      const metadata = metadataOf({ name, ...headers });
      const inCallback = () => void trace(`callback ${name}`, () => {});
      return client.send({ type, texts: ['one', 'hunter2'], metadata, inCallback, ...options });
    });
  const forEachType = (scenario) => async () => {
    for (const type of TYPES) await scenario(type);
  };
  const ofKind = (kind, options) => forEachType((type) => outcomeOf(call(`${kind} ${type}`, type, options)));

  return {
    functions: () => functions.forEach(shapeOf),
    plain: ofKind('plain'),
    missing: ofKind('missing'),
    broken: ofKind('broken'),
    unknown: () => outcomeOf(call('unknown', 'Unknown')),
    forwarded: () => outcomeOf(call('forwarded', 'Unary', { headers: { traceparent: STALE, sw8: 'stale' } })),

    async 'reused metadata'() {
      const metadata = metadataOf({ name: 'reused', baggage: 'own=1' });
      for (const name of ['reused1', 'reused2']) await outcomeOf(call(name, 'Unary', { metadata }));
      see(metadata);
    },

    async 'shared connection'() {
      const calls = Array.from({ length: 12 }, (_, n) =>
        storage.run(n, async () => [await call(`shared${n}`, TYPES[n % 4]), storage.getStore()]),
      );
      await outcomeOf(Promise.all(calls));
    },

    cancel: forEachType(async (type) => {
      const name = `cancel ${type}`;
      const controller = new AbortController();
      events.once(name, () => controller.abort());
      const told = EventEmitter.once(events, `cancelled ${name}`);
      await outcomeOf(call(name, type, { signal: controller.signal }));
      await told;
    }),

    // Only the code: the message has timings in it.
    deadline: () => call('deadline', 'Unary', { timeout: 300 }).catch((error) => see(error.code)),

    // Over plain HTTP/2, as a client library refuses some of these. The handler passes on what came.
    async 'odd calls'() {
      const session = http2.connect(`http://127.0.0.1:${server.port}`);
      const usual = {
        ':method': 'POST',
        ':path': '/shop.Orders/Unary',
        'content-type': 'application/grpc',
        te: 'trailers',
      };
      for (const odd of [
        ...ODD_TRACE_HEADERS,
        { traceparent: STALE, tracestate: 'a=1,\tb=2', baggage: 'a=1;\tb' },
        { ':path': '/%zz/__proto__' },
        { ':path': '/', ':authority': '[::1]:99999999' },
        { 'content-type': 'text/plain' },
      ]) {
        const stream = session.request({ ...usual, name: 'odd', ...odd }).end(Buffer.of(0, 0, 0, 0, 1, 65));
        see((await stream.toArray()).join('').includes('onward'));
      }
      await new Promise((resolve) => session.close(resolve));
      facts.counted = await countedFaults();
    },

    async refused() {
      client.close();
      await server.close();
      const late = connect(server.port);
      const send = () => late.send({ type: 'Unary', texts: ['one'], metadata: metadataOf({}) });
      await trace('call refused', send).catch((error) => see(error.code));
      late.close();
    },
  };
};
module.exports.TYPES = TYPES;
