// Two callers share each library's queue. Prints, for each way of waiting, whether they came out in their own traces.
const { currentTraceId, trace } = require('contrail-agent');

const load = (name) => require(name + process.argv[2]);
const [Bluebird, DataLoader, pools] = ['bluebird', 'dataloader', 'generic-pool'].map(load);
const soon = () => new Promise(setImmediate);

// Made outside any trace, so that whatever it wakes has to bring its own.
const gate = new Bluebird((resolve) => setImmediate(resolve));
const pool = pools.createPool
  ? pools.createPool({ create: async () => ({}), destroy: async () => {} }, { max: 1, Promise: Bluebird })
  : new pools.Pool({ create: (done) => done(null, {}), destroy() {}, max: 1, refreshIdle: false });
const dispatches = [];
const connection = load('amqp-connection-manager').connect([process.env.AMQP_URL ?? 'amqp://127.0.0.1']);
const queue = `contrail-backlog-${process.pid}`;
const deliveries = [];
const channel = connection.createChannel({
  async setup(raw) {
    await raw.assertQueue(queue, { exclusive: true });
    await raw.consume(queue, () => deliveries.shift()(), { noAck: true });
  },
});

const ways = {
  then: (done) => gate.then(done),
  map: (done) => Bluebird.map([1], done),
  each: (done) => Bluebird.each([gate], done),
  coroutine: (done) =>
    Bluebird.coroutine(function* () {
      yield gate;
      done();
    })(),
  pool(done) {
    const use = (resource) => (done(), soon().then(() => pool.release(resource)));
    if (pools.createPool) pool.acquire().then(use);
    else pool.acquire((_error, resource) => use(resource));
  },
  batch: (done) =>
    new DataLoader(async () => [done()], { batchScheduleFn: (run) => dispatches.push(run) }).load(1),
  backlog(done) {
    deliveries.push(done);
    sent.push(channel.sendToQueue(queue, Buffer.from('order')));
  },
};
const sent = [];

const waits = Object.entries(ways).flatMap(([name, wait]) =>
  [1, 2].map((n) =>
    trace(name, () => {
      const own = currentTraceId();
      return new Promise((resolve) => void wait(() => resolve([`${name} ${n}`, currentTraceId() === own])));
    }),
  ),
);
dispatches.forEach((run) => run());
Promise.all(waits).then(async (kept) => {
  console.log(`result ${JSON.stringify(kept)}`);
  await Promise.all(sent);
  await connection.close();
  pool.destroyAllNow?.();
});
