const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { freePort, onCleanup, parseMetrics, request, spawnApp, tempDir } = require('../support');

const REQUESTS = 'http_server_request_duration_seconds_count';

async function startCluster(options) {
  const app = await spawnApp(path.join(__dirname, 'fixtures/cluster.js'), options);
  /** The workers are numbered in the order in which they came up. */
  app.worker = async (index) => {
    const [, pid, port] = await app.until(() => [...app.stdout.matchAll(/worker (\d+) (\d+)\n/g)][index]);
    return { pid: Number(pid), get: (target) => request(`http://127.0.0.1:${port}${target}`) };
  };
  await app.worker(1);
  return app;
}

describe('metrics under cluster', () => {
  let app;
  let release;
  const totals = (page) => [page.value('hits_total'), page.value(REQUESTS, { http_route: '/hit' })];
  const pageAfterReplacement = async (index) => {
    await app.worker(index);
    return app.until(async () => {
      const page = await app.scrape();
      return page.value('workers') === 2 && page.value('newest') === index + 1 && page;
    });
  };

  before(async () => {
    release = path.join(tempDir(), 'release');
    app = await startCluster({ env: { RELEASE: release } });
  });

  it('totals the workers in one scrape, each family by its aggregator', async () => {
    for (const index of [0, 0, 1]) await (await app.worker(index)).get('/hit');
    const page = await app.scrape({ openMetrics: true });
    assert.deepEqual(totals(page), [3, 3]);
    assert.deepEqual([page.value('workers'), page.value('newest'), page.value('ceiling')], [2, 2, Infinity]);
    assert.deepEqual([page.value('wait_seconds'), page.value('wait_seconds_count')], [2, 3]);
    assert.deepEqual([page.all('wide_total').length, page.value('wide_total')], [450, 900]);
    assert.deepEqual(
      page.all('target_info').map(({ labels }) => labels.process_pid),
      [String(app.child.pid)],
    );
    assert.ok(page.samples.some(({ exemplar }) => exemplar?.labels.trace_id));
  });

  it("gives the totals through a worker's handler too", async () => {
    const page = parseMetrics((await (await app.worker(1)).get('/own-metrics')).body);
    assert.deepEqual(totals(page), [3, 3]);
    assert.equal(page.value('wide_total'), 900);
  });

  it('uses the last answer of a stuck worker, until it is back', async () => {
    const stuck = await app.worker(0);
    const free = onCleanup(() => fs.writeFileSync(release, ''));
    const hang = stuck.get('/hang');
    await app.waitForOutput(/hanging/);
    await (await app.worker(1)).get('/hit');
    assert.deepEqual(totals(await app.scrape()), [4, 4]);
    await free();
    await hang;
    await stuck.get('/hit');
    await app.until(async () => (await app.scrape()).value('hits_total') === 5);
  });

  it('keeps the counts of a killed worker, and still adds up', async () => {
    process.kill((await app.worker(0)).pid, 'SIGKILL');
    const page = await pageAfterReplacement(2);
    assert.deepEqual(totals(page), [5, 5]);
    assert.deepEqual([page.value('wait_seconds'), page.value('wait_seconds_count')], [2, 5]);
    const count = (name) => page.value(`contrail_spans_${name}`);
    assert.ok(count('dropped_total') > 0);
    assert.equal(
      count('finished_total'),
      count('delivered_total') + count('queued') + count('dropped_total'),
    );
  });

  it('keeps the requests that a leaving worker served after the last scrape', async () => {
    for (const [index, way] of [
      [1, '/retire'],
      [2, '/exit'],
    ]) {
      const worker = await app.worker(index);
      await worker.get('/late');
      await worker.get(way);
      const page = await pageAfterReplacement(index + 2);
      assert.equal(page.value(REQUESTS, { http_route: '/late' }), index);
    }
  });

  it('shows the application no message, and lets the cluster end', async () => {
    await (await app.worker(3)).get('/end');
    const { code, stdout, stderr } = await app.exited;
    assert.equal(code, 0);
    assert.doesNotMatch(stdout, /stray/);
    assert.doesNotMatch(stderr, /metrics/i);
  });
});

describe('metrics under a slow primary', () => {
  it('pass from the worker that took the port to the primary, once that runs', async () => {
    const release = path.join(tempDir(), 'release');
    const env = { RELEASE: release, SLOW_PRIMARY: '1', NODE_OPTIONS: '-r contrail-agent' };
    const app = await spawnApp(path.join(__dirname, 'fixtures/cluster.js'), { agent: false, env });
    assert.equal((await app.scrape()).value('workers'), 1);
    fs.writeFileSync(release, '');
    await app.until(async () => (await app.scrape()).value('workers') === 2);
  });
});

describe('metrics under a primary without the agent', () => {
  async function assertEachWorkerServes(env) {
    const OTEL_EXPORTER_PROMETHEUS_PORT = String(await freePort({ count: 2 }));
    const app = await startCluster({
      agent: false,
      env: { AGENT_IN_WORKERS: '1', OTEL_EXPORTER_PROMETHEUS_PORT, ...env },
    });
    const pids = [];
    for (const offset of [0, 1]) {
      const url = `http://127.0.0.1:${Number(app.env.OTEL_EXPORTER_PROMETHEUS_PORT) + offset}/metrics`;
      const page = parseMetrics((await app.until(() => request(url))).body);
      assert.equal(page.value('workers'), 1);
      pids.push(Number(page.all('target_info')[0].labels.process_pid));
    }
    assert.deepEqual(pids.sort(), [(await app.worker(0)).pid, (await app.worker(1)).pid].sort());
    assert.doesNotMatch(app.stdout, /stray/);
    return app;
  }

  it("adds pm2's instance number to the port", async () => {
    const app = await assertEachWorkerServes({ AS_PM2: '1' });
    assert.doesNotMatch(app.stderr, /metrics/);
  });

  it('otherwise takes the next free ports, and says so', async () => {
    const app = await assertEachWorkerServes();
    await app.waitForOutput(/primary runs without the agent/, 'stderr');
  });
});
