// `npm run bench:profiling [seconds]`: what a profiling task costs. Two equal services take turns under the same load,
// and one of them has a task.
const http = require('node:http');
const { monitorEventLoopDelay } = require('node:perf_hooks');
const { setTimeout: sleep } = require('node:timers/promises');

const CONNECTIONS = 8;
const REQUESTS_PER_TURN = 200;
const WARM_UP_TURNS = 25;
const SLOW_EVERY_MS = 5000;

function serve() {
  // Starting V8's profiler costs more the more code is loaded.
  for (const name of ['pg', 'graphql', 'ioredis']) require(name);
  const app = require('express')();
  const delay = monitorEventLoopDelay({ resolution: 5 });
  delay.enable();
  app.get('/orders/:id', async ({ params }, response) => {
    await (params.id === 'slow' ? sleep(600) : Promise.resolve());
    response.json({ id: params.id });
  });
  app.get('/usage', (request, response) => {
    const { user, system } = process.cpuUsage();
    response.json({ cpuUs: user + system, stallMs: delay.max / 1e6 });
    delay.reset();
  });
  const server = app.listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));
}

const agent = new http.Agent({ keepAlive: true });
const get = ({ app }, path) =>
  new Promise((resolve, reject) => {
    http
      .get(app.url + path, { agent }, (response) => response.resume().on('end', resolve))
      .on('error', reject);
  });
const usageOf = (services) =>
  Promise.all(services.map(async ({ app }) => (await app.request('/usage')).json));

async function takeTurns(services) {
  for (const service of services) {
    let left = REQUESTS_PER_TURN;
    const client = async () => {
      while (left-- > 0) await get(service, '/orders/1');
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, client));
  }
}

async function startTask({ app, commands }) {
  const now = Date.now();
  const limits = { Duration: 5, MinDurationThreshold: 500, DumpPeriod: 10, MaxSamplingCount: 50 };
  commands.tasks.push({
    TaskId: 'bench',
    EndpointName: 'GET:/orders/:id',
    StartTime: now,
    CreateTime: now,
    ...limits,
  });
  await app.waitForOutput(/Profiling GET/, 'stderr');
}

async function measure(seconds) {
  const { startControlled } = require('../test/control/oap');
  const env = { SW_AGENT_COMMAND_POLL_INTERVAL: '1s', SW_AGENT_FLUSH_INTERVAL: undefined };
  const start = () => startControlled({ file: __filename, args: ['serve'], env });
  const services = [await start(), await start()];
  for (let turn = 0; turn < WARM_UP_TURNS; turn++) await takeTurns(services);

  await usageOf(services);
  await startTask(services[1]);
  await sleep(50);
  const before = await usageOf(services);
  const slowOnes = [];
  let requests = 0;
  for (
    const began = performance.now();
    performance.now() - began < seconds * 1000;
    requests += REQUESTS_PER_TURN
  ) {
    if (performance.now() - began >= slowOnes.length * SLOW_EVERY_MS)
      slowOnes.push(Promise.all(services.map((service) => get(service, '/orders/slow'))));
    await takeTurns(services);
  }
  await Promise.all(slowOnes);
  const after = await usageOf(services);
  if (services[1].snapshots.length === 0) throw new Error('The task reported no samples.');

  const cpuUs = after.map((usage, i) => (usage.cpuUs - before[i].cpuUs) / requests);
  const row = (i) => ({
    'CPU per request, µs': Math.round(cpuUs[i]),
    'CPU ratio': Number((cpuUs[i] / cpuUs[0]).toFixed(2)),
    'longest stall at the start, ms': Math.round(before[i].stallMs),
    'longest stall after it, ms': Math.round(after[i].stallMs),
  });
  console.log(`Node ${process.version}, ${requests} requests each, a sample every 10 ms`);
  console.table({ 'no task': row(0), 'with a task': row(1) });
}

if (process.argv[2] === 'serve') serve();
else {
  const seconds = Number(process.argv[2] ?? 25);
  if (!(seconds >= 3 && seconds <= 240)) throw new Error('Give a time from 3 to 240 seconds.');
  measure(seconds).finally(() => require('../test/support/cleanup').mochaHooks.afterAll());
}
