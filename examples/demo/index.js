// `npm run demo`: one request through two traced services, then its trace, the metrics and a link into the console.
// Four more requests have a problem each, whose cause it prints.
// On a terminal or with `--keep-open` it stays up until Ctrl-C; with `--once` or no terminal it ends by itself.
const { once } = require('node:events');
const { parseArgs } = require('node:util');
const { causesOf } = require('./causes');
const { startDatabase } = require('./database');
const { startConsole, startService, stopAll } = require('./launch');
const { startReceiver } = require('./receiver');
const { drawTrace, paint } = require('./tree');

const TRACE_TIMEOUT_MS = 20_000;
const TROUBLED = ['/report', '/history', '/checkout', '/invoice/42'];
const SAMPLE_LINE = /^(http_\w+_count|db_client_operation_\w+_count|contrail_spans_finished_total)\b/;

async function showMetrics({ name, metricsUrl }) {
  const page = await (await fetch(metricsUrl)).text();
  console.log(`\n${paint('bold', `Metrics of ${name}`)}: ${metricsUrl}`);
  for (const line of page.split('\n')) if (SAMPLE_LINE.test(line)) console.log(`  ${paint('dim', line)}`);
}

async function traceRequest(url, receiver) {
  const arrival = once(receiver, 'trace', { signal: AbortSignal.timeout(TRACE_TIMEOUT_MS) }).catch(() => []);
  const response = await fetch(url);
  const answer = `${response.status} ${await response.text()}`;
  const [root] = await arrival;
  if (!root) throw new Error('No trace arrived. Does an SW_* variable turn off the agent or a plugin?');
  return { answer, root };
}

async function showRequest(url, receiver) {
  const { answer, root } = await traceRequest(url, receiver);
  console.log(`\n${paint('bold', `GET ${url}`)}\n  ${answer}\n\n${drawTrace(root)}`);
  return root;
}

async function showCauses(service, receiver) {
  console.log(`\n${paint('bold', 'Why were these slow, or why did they fail?')}`);
  for (const target of TROUBLED) {
    const { root } = await traceRequest(service.url + target, receiver);
    console.log(`  GET ${target} took ${Math.round(root.endMs - root.startMs)} ms`);
    for (const cause of causesOf(root)) console.log(`    ${paint('red', `It ${cause}`)}`);
  }
}

function showLink(viewer, { traceId }) {
  if (viewer) console.log(`\n${paint('bold', 'See it in the console')}: ${viewer.url}/#/trace/${traceId}`);
}

async function end(code) {
  await stopAll();
  process.exit(code);
}

async function main() {
  const { values } = parseArgs({ options: { once: { type: 'boolean' }, 'keep-open': { type: 'boolean' } } });
  console.log('Starting an embedded PostgreSQL, and two services with `node -r contrail-agent`...');
  // The agent reports to two backends at once: OTLP for the tree, and the console or else your SkyWalking.
  const skyWalking = process.env.SW_AGENT_COLLECTOR_BACKEND_SERVICES;
  const viewer = skyWalking ? undefined : await startConsole();
  const receiver = await startReceiver();
  const env = { ...(await startDatabase()), ...receiver.env, ...viewer?.env };
  const inventory = await startService('inventory', env);
  const orders = await startService('orders', { ...env, INVENTORY_URL: inventory.url });

  const url = `${orders.url}/orders/42`;
  const root = await showRequest(url, receiver.server);
  await showMetrics(orders);
  await showMetrics(inventory);
  await showCauses(orders, receiver.server);
  showLink(viewer, root);
  if (skyWalking) console.log(`\nBoth services also report to SkyWalking at ${skyWalking}.`);

  if (values.once || !(values['keep-open'] || process.stdout.isTTY)) {
    if (viewer) console.log('The console ends with the demo. To look around: npm run demo -- --keep-open');
    return end(0);
  }
  console.log(`\nOpen ${url} to see another trace here. Ctrl-C ends the demo.`);
  receiver.server.on('trace', (next) => {
    console.log(`\n${drawTrace(next)}`);
    showLink(viewer, next);
  });
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end(0));
// The reader has gone, as after `| head`.
process.stdout.on('error', () => process.exit());

main().catch((error) => {
  console.error(error.message);
  return end(1);
});
