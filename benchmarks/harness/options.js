const path = require('node:path');
const { parseArgs } = require('node:util');
const allContenders = require('../contenders');
const allScenarios = require('../scenarios');

const USAGE = `npm run bench -- [options]

  --rounds N         interleaved rounds; 3 by default
  --requests N       measured requests in each round; each scenario has its own default
  --warm-up N        requests before those; each scenario has its own default
  --scenario A,B     of ${Object.keys(allScenarios).join(', ')};
                     growth stands for the last six, and the others are the default
  --contenders A,B   of ${Object.keys(allContenders).join(', ')}; none always runs
  --node PATH        the Node that runs the application; Node 24 from npm by default
  --no-latency       leave out the measurement of p99
  --json FILE        also write every measurement there
  --chart FILE       also draw the CPU figures there, as SVG`;

const FLAGS = ['rounds', 'requests', 'warm-up', 'scenario', 'contenders', 'node', 'json', 'chart'];

function count(values, flag, fallback) {
  const text = values[flag];
  if (text === undefined) return fallback;
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${flag} takes a whole number from 1, not "${text}".`);
  return Number(text);
}

function choose(values, flag, table, always) {
  const known = Object.keys(table);
  const inGroup = (group) => known.filter((name) => table[name].group === group);
  const given = values[flag]?.split(',').map((name) => name.trim()) ?? inGroup(undefined);
  const wanted = given.flatMap((name) => (inGroup(name).length > 0 ? inGroup(name) : name));
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`--${flag} takes ${known.join(', ')}, not "${unknown}".`);
  return known
    .filter((name) => name === always || wanted.includes(name))
    .map((name) => ({ name, ...table[name] }));
}

// npm runs a script in the package's folder, and keeps the user's own in INIT_CWD.
const asTyped = (file) => file && path.resolve(process.env.INIT_CWD ?? '', file);

function readOptions() {
  const options = Object.fromEntries(FLAGS.map((flag) => [flag, { type: 'string' }]));
  const { values } = parseArgs({
    options: { ...options, 'no-latency': { type: 'boolean' }, help: { type: 'boolean', short: 'h' } },
  });
  return {
    help: values.help,
    rounds: count(values, 'rounds', 3),
    scenarios: choose(values, 'scenario', allScenarios).map((scenario) => ({
      ...scenario,
      latency: scenario.latency && !values['no-latency'],
      requests: count(values, 'requests', scenario.requests),
      warmUp: count(values, 'warm-up', scenario.warmUp),
    })),
    contenders: choose(values, 'contenders', allContenders, 'none'),
    node: asTyped(values.node),
    json: asTyped(values.json),
    chart: asTyped(values.chart),
  };
}

module.exports = { asTyped, readOptions, USAGE };
