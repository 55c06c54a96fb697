// The adapter gets `input` and resolves to an object whose calls each send one command over a pool of one connection
// (or the one connection), and hand back the library's own return value:
//   read(secret), fail(secret)    a thenable; the secret is in the statement or its values
//   pick(result)                  the part of a result that is the same on every run
//   readWithCallback(secret, callback), failWithCallback(secret, callback), stream()    where the library has them
//   unreachable({ host, port })   one call, with a client of its own, to an address where nothing listens
//   exhausted()                   one call that a full pool gives up on, where the library has such a limit
//   functions, close()
const { once } = require('node:events');
const net = require('node:net');
const { currentTraceId, trace } = require('contrail-agent');
const databaseCounts = require('../own-metrics');

const SECRET = 'hunter2';

async function closedAddress() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { address: host, port } = server.address();
  await once(server.close(), 'close');
  return { host, port };
}

module.exports = async function databaseScenarios(adapter, input, tools) {
  const { facts, see, shapeOf, outcomeOf, nextEvent, storage } = tools;
  const db = await trace('connect', () => adapter(input));
  const mark = (name) => trace(name, () => {});
  const concurrently = (name, work) =>
    Promise.all(
      Array.from({ length: 15 }, (_, n) => storage.run(n, () => trace(`${name} ${n}`, () => work(n)))),
    );

  return {
    functions: () => db.functions?.forEach(shapeOf),

    read: () =>
      trace('read', async () => {
        const returned = db.read(SECRET);
        shapeOf(returned);
        see(db.pick(await returned));
      }),

    fail: () => outcomeOf(trace('fail', async () => db.fail(SECRET))),

    async 'no trace'() {
      see(db.pick(await db.read(SECRET)));
    },

    async unhandled() {
      const returned = db.fail(SECRET);
      // A lazy query runs only once something subscribes.
      if (!(returned instanceof Promise)) returned.then(() => {});
      await nextEvent('unhandledRejection');
    },

    waiting: () =>
      concurrently('caller', async (n) => {
        await db.read(SECRET);
        see(storage.getStore() === n);
        // Not in `see`: an injected fault takes a microtask off some calls, which reorders replies that came together.
        (facts.answered ??= []).push(n);
        mark(`after caller ${n}`);
      }),

    async 'pool metrics'() {
      if (trace('traced', currentTraceId)) facts.pools = await databaseCounts(/^db_client_connection/);
    },

    callbacks:
      db.readWithCallback &&
      (() =>
        concurrently(
          'callback caller',
          (n) =>
            new Promise((resolve) => {
              const returned = db.readWithCallback(SECRET, function (error, result) {
                see([error, db.pick(result), arguments.length, this?.constructor?.name, storage.getStore()]);
                resolve(mark(`after callback caller ${n}`));
              });
              shapeOf(returned);
            }),
        )),

    'callback error':
      db.failWithCallback &&
      (() =>
        outcomeOf(
          trace('callback error', () => new Promise((_, reject) => db.failWithCallback(SECRET, reject))),
        )),

    async 'callback outside a trace'() {
      if (!db.readWithCallback) return;
      const id = await new Promise((resolve) => db.readWithCallback(SECRET, () => resolve(currentTraceId())));
      if (id) facts.leftInContext.push('a callback');
    },

    stream:
      db.stream &&
      (() =>
        trace('stream', async () => {
          const stream = await db.stream();
          await new Promise(setImmediate);
          see([stream.readableFlowing, stream.listenerCount('error'), stream.listenerCount('data')]);
          let rows = 0;
          for await (const row of stream) rows += row ? 1 : 0;
          see(rows);
        })),

    async down() {
      facts.down = await closedAddress();
      await outcomeOf(trace('down', async () => db.unreachable(facts.down)));
      if (trace('traced', currentTraceId)) facts.counts = await databaseCounts();
    },

    exhausted: db.exhausted && (() => outcomeOf(trace('exhausted', () => db.exhausted()))),

    close: () => db.close(),
  };
};
