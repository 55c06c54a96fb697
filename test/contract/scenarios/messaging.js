// The adapter gets `input`, with a `destination` that is new on each run, and resolves to an object:
//   subscribe(handler)      calls handler(text, headers) for each message, and hands its result to the library
//   send(text, headers)     gives the library's own return value
//   fail()                  a send that throws or rejects
//   oddHeaders              headers of types or shapes that only this protocol can carry
//   more({ handled, ...tools })    scenarios of its own; `handled(text)` resolves once that message was handled
//   functions, close()
const { EventEmitter, once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { context } = require('@opentelemetry/api');
const { currentTraceId, trace } = require('contrail-agent');
const { countedFaults, ODD_TRACE_HEADERS } = require('../odd-input');

const STALE = `00-${'ab'.repeat(16)}-${'cd'.repeat(8)}-01`;
const UNTRACED = Symbol.for('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

class HandlerError extends Error {
  name = 'HandlerError';
}

module.exports = async function messagingScenarios(adapter, input, tools) {
  const { facts, see, shapeOf, outcomeOf, storage } = tools;
  const destination = `orders.${crypto.randomUUID()}`;
  const queue = await trace('connect', () => adapter({ ...input, destination }));
  const events = new EventEmitter();
  const handled = (text) => once(events, text).then(([own]) => own);
  let hasThrown = false;
  facts.headers = {};

  async function handler(text, headers) {
    if (text === 'odd') return void (await queue.send('onward'));
    facts.headers[text] = headers;
    await sleep(2);
    trace(`handled ${text}`, () => {});
    if (text === 'throws' && !hasThrown) {
      hasThrown = true;
      setImmediate(() => events.emit(text));
      throw new HandlerError('handler failed');
    }
    events.emit(text, headers.own);
  }

  async function exchange(text, headers) {
    const arrival = handled(text);
    const returned = queue.send(text, headers);
    await returned;
    return { kind: returned?.constructor?.name, own: await arrival };
  }
  const traced = (text, headers) => trace(`send ${text}`, () => exchange(text, headers));

  return {
    functions: () => queue.functions?.forEach(shapeOf),

    subscribe: () =>
      trace('subscribe', async () => {
        await queue.subscribe(handler);
        see(await traced('plain'));
        trace('after subscribing', () => {});
      }),

    async 'own headers'() {
      const headers = { own: 'hunter2' };
      see([await traced('reused1', headers), await traced('reused2', headers), headers]);
      see(await traced('frozen', Object.freeze({ own: 'hunter2' })));
      see(await traced('forwarded', { traceparent: STALE }));
    },

    concurrent: () =>
      Promise.all(
        Array.from({ length: 10 }, (_, n) =>
          storage.run(n, () => traced(`concurrent${n}`).then(() => storage.getStore())),
        ),
      ).then(see),

    async 'no trace'() {
      await exchange('root');
      if (currentTraceId()) facts.leftInContext.push('a send');
    },

    async 'handler error'() {
      await traced('throws');
      await traced('next');
    },

    fail: queue.fail && (() => outcomeOf(trace('fail', async () => queue.fail()))),

    ...queue.more?.({ ...tools, handled }),

    // Untraced, so that they arrive as they are. The handler passes on what came.
    async 'odd headers'() {
      for (const headers of [...ODD_TRACE_HEADERS, ...(queue.oddHeaders ?? [])]) {
        const arrival = handled('onward');
        await context.with(context.active().setValue(UNTRACED, true), () => queue.send('odd', headers));
        await arrival;
      }
      facts.counted = await countedFaults();
    },

    close: () => queue.close(),
  };
};
