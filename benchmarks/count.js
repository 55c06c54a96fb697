// `npm run bench:count`: instructions and simulated cache misses, which show steps too small for a clock.
const os = require('node:os');
const { parseArgs } = require('node:util');
const contenders = require('./contenders');
const { countRequests, countStart } = require('./harness/count');
const { installedNode, installPeers } = require('./harness/install');
const { asTyped } = require('./harness/options');
const scenarios = require('./scenarios');

const HELP = `npm run bench:count -- [options]
  --scenario LIST   of ${Object.keys(scenarios).filter((name) => scenarios[name].counted)}, or start; by default all
  --contenders LIST rows of contenders.js; by default contrail-skywalking
  --checkout PATH   another built checkout to count beside this one; may be repeated
  --node PATH       by default Node 24`;

const { values: options } = parseArgs({
  options: {
    scenario: { type: 'string' },
    contenders: { type: 'string', default: 'contrail-skywalking' },
    checkout: { type: 'string', multiple: true, default: [] },
    node: { type: 'string' },
    help: { type: 'boolean' },
  },
});

function rowsToCount() {
  const chosen = options.contenders.split(',').map((name) => contenders[name] ?? refuse(`contender ${name}`));
  // By its path in every row, as Node takes longer to find a package by its name.
  const from = (folder, row) => (row.scraped ? { ...row, preload: require.resolve(folder) } : row);
  const elsewhere = options.checkout.flatMap((folder) =>
    chosen.map((row) => ({ ...from(asTyped(folder), row), title: `${row.title}, ${folder}` })),
  );
  return [contenders.none, ...chosen.map((row) => from('..', row)), ...elsewhere];
}

function refuse(what) {
  console.error(`There is no ${what}.\n${HELP}`);
  process.exit(2);
}

/** Counts do not depend on what else runs, so each core takes a row. */
async function onAllCores(rows, count) {
  const results = [];
  const waiting = [...rows.entries()];
  const work = async () => {
    for (let next; (next = waiting.shift());) results[next[0]] = await count(next[1]);
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, work));
  return results;
}

function print(title, rows, [base, ...others]) {
  const whole = (value) => Math.round(value).toLocaleString('en');
  const added = (value) => (value < 0 ? '' : '+') + whole(value);
  const line = (cells) => console.log(`| ${cells.join(' | ')} |`);
  console.log(`\n### ${title}\n`);
  line(['', 'Instructions', 'First-level misses', 'Last-level misses']);
  line(['-', '-:', '-:', '-:']);
  line([rows[0].title, ...base.map((value) => `(${whole(value)})`)]);
  others.forEach((counts, i) =>
    line([rows[i + 1].title, ...counts.map((value, k) => added(value - base[k]))]),
  );
}

async function main() {
  if (options.help) return console.log(HELP);
  const rows = rowsToCount();
  const counted = Object.keys(scenarios).filter((name) => scenarios[name].counted);
  const names = options.scenario?.split(',') ?? ['start', ...counted];
  for (const name of names) if (name !== 'start' && !counted.includes(name)) refuse(`scenario ${name}`);
  installPeers();
  const node = asTyped(options.node) ?? installedNode();
  for (const name of names) {
    const scenario = scenarios[name];
    const count = (row) =>
      scenario ? countRequests(node, row, scenario) : countStart(node, row, scenarios.http);
    const title = scenario ? `${scenario.title}, for each request` : 'Until bare http listens';
    print(title, rows, await onAllCores(rows, count));
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
