const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const {
  ROOT,
  appEnv,
  freePort,
  parseMetrics,
  request,
  startProcess,
  startSkyWalking,
  tempDir,
  waitFor,
} = require('../../support');

describe('pm2 in cluster mode', () => {
  it('shows every worker on a port of its own, and delivers when it stops them', async () => {
    const [sw, port, folder] = [await startSkyWalking(), await freePort(), tempDir()];
    const files = {
      'package.json': '{ "name": "shop" }',
      'app.js': `require('http').createServer((q, r) => r.end(String(process.pid))).listen(${port}, '127.0.0.1');`,
      // As in docs/metrics.md.
      'ecosystem.config.js': `module.exports = {
        apps: [{ script: 'app.js', exec_mode: 'cluster', instances: 2, node_args: '-r contrail-agent' }],
      };`,
    };
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
    fs.mkdirSync(path.join(folder, 'node_modules'));
    fs.symlinkSync(ROOT, path.join(folder, 'node_modules/contrail-agent'));
    // The marker files and variables keep pm2 from asking the network for updates.
    const home = tempDir();
    fs.writeFileSync(path.join(home, 'touch'), '');
    const offline = {
      PM2_HOME: home,
      PM2_DISCRETE_MODE: 'true',
      PM2_DISABLE_VERSION_CHECK: 'true',
      PM2_NO_INTERACTION: 'true',
    };
    const metrics = { OTEL_EXPORTER_PROMETHEUS_PORT: String(await freePort({ count: 2 })) };
    const env = await appEnv({ ...sw.env, ...offline, ...metrics, SW_AGENT_FLUSH_INTERVAL: '1h' });
    const args = [require.resolve('pm2/bin/pm2-runtime'), 'ecosystem.config.js'];
    const pm2 = startProcess(process.execPath, args, { cwd: folder, env });

    const served = new Map();
    await pm2.until(async () => {
      const { body } = await request(`http://127.0.0.1:${port}/`);
      return served.set(body, (served.get(body) ?? 0) + 1).size === 2;
    });
    const pids = [];
    for (const instance of [0, 1]) {
      const url = `http://127.0.0.1:${Number(env.OTEL_EXPORTER_PROMETHEUS_PORT) + instance}/metrics`;
      const page = parseMetrics((await pm2.until(() => request(url))).body);
      const { process_pid: pid, service_name: service } = page.all('target_info')[0].labels;
      assert.deepEqual(
        [service, page.value('http_server_request_duration_seconds_count')],
        ['shop', served.get(pid)],
      );
      pids.push(pid);
    }
    assert.deepEqual(new Set(pids), new Set(served.keys()));

    await waitFor(() => new Set(sw.keepAlives.map((ping) => ping.serviceInstance)).size === 2);
    await pm2.stop('SIGINT');
    await sw.waitForSpans([...served.values()].reduce((sum, count) => sum + count));
    assert.doesNotMatch(pm2.stdout + pm2.stderr, /\[contrail\]/);
  });
});
