// An application under the agent that does what a test tells it to.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, spawnApp, tempDir } = require('../support');

const FIXTURE = path.join(__dirname, 'fixtures/driven.js');

async function drive(env, options) {
  const app = await spawnApp(FIXTURE, { env: { SW_AGENT_NAME: 'shop', ...env }, ...options });
  let lastId = 0;
  const tell = (fn, ...args) =>
    app.child.stdin.write(`${JSON.stringify({ id: ++lastId, source: String(fn), args })}\n`);

  /** Runs `fn(agent, ...args)` in the application; `fn` cannot use variables from around it. */
  app.run = async (fn, ...args) => {
    tell(fn, ...args);
    const [, json] = await app.waitForOutput(new RegExp(`^result ${lastId} (.*)\n`, 'm'));
    return JSON.parse(json).value;
  };
  /** The same for the last thing that it does; gives how it ended. */
  app.finish = (fn = () => {}) => {
    tell(fn);
    app.child.stdin.end();
    return app.exited;
  };
  /** Makes `count` traces of one span, each with an attribute of `size` characters. */
  app.emit = (name, count = 1, size = 1) =>
    app.run(
      ({ trace }, name, count, size) => {
        const attributes = { filler: 'x'.repeat(size) };
        for (let i = 0; i < count; i++) trace(name, { attributes }, () => {});
      },
      name,
      count,
      size,
    );
  app.flush = (ms = 15_000) => app.run(({ flush }, ms) => flush(ms), ms);
  app.deliver = async (name, count, size) => {
    await app.emit(name, count, size);
    assert.equal(await app.flush(), true, app.stderr);
  };
  app.warned = (pattern) => app.waitForOutput(pattern, 'stderr');

  /** One backend's account on /metrics, which must add up. Reasons with no drops are left out. */
  app.counts = async (backend) => {
    const { value, all } = await app.scrape();
    const [finished, delivered, queued, dropped = 0] = [
      'finished_total',
      'delivered_total',
      'queued',
      'dropped_total',
    ].map((name) => value(`contrail_spans_${name}`, { backend }));
    assert.equal(finished, delivered + queued + dropped);
    const drops = all('contrail_spans_dropped_total', { backend }).filter((sample) => sample.value > 0);
    return {
      delivered,
      queued,
      ...Object.fromEntries(drops.map(({ labels, value }) => [labels.reason, value])),
    };
  };
  return app;
}

/** Options for `drive` that run a copy of the agent with no file for the thread, as in a bundle. */
function withoutThreadFile() {
  const copy = tempDir();
  const filter = (file) => !/background.thread|\.d\.ts$/.test(file);
  for (const name of ['dist', 'package.json'])
    fs.cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true, filter });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  return { agent: false, nodeArgs: ['-r', copy] };
}

const namesOf = ({ spans }) => spans.map((span) => span.operationName ?? span.name);

module.exports = { drive, namesOf, withoutThreadFile };
