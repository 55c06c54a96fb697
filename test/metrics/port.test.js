const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const path = require('node:path');
const { parseMetrics, request, spawnApp, startApp, writeProgram } = require('../support');
const { drive, withoutThreadFile } = require('../reporters/driver');

const IDLE = path.join(__dirname, 'fixtures/until-input-ends.js');
const PROMETHEUS_2 =
  'application/openmetrics-text;version=1.0.0,application/openmetrics-text;version=0.0.1;q=0.75,' +
  'text/plain;version=0.0.4;q=0.5,*/*;q=0.1';

describe('the /metrics port', () => {
  let app;
  before(async () => {
    app = await spawnApp(IDLE);
    await app.scrape();
  });

  it('chooses the format by Accept', async () => {
    const formatFor = async (accept) =>
      (await request(app.metricsUrl, { headers: accept && { accept } })).headers['content-type'];
    assert.equal(await formatFor(PROMETHEUS_2), 'application/openmetrics-text; version=1.0.0; charset=utf-8');
    const others = [
      undefined,
      '*/*',
      ';;q=,',
      'application/openmetrics-text;q=0',
      'application/openmetrics-text;q=0.2, text/plain',
    ];
    for (const accept of others)
      assert.equal(await formatFor(accept), 'text/plain; version=0.0.4; charset=utf-8');
  });

  it('compresses on request', async () => {
    const response = await fetch(app.metricsUrl, { headers: { 'accept-encoding': 'gzip' } });
    assert.equal(response.headers.get('content-encoding'), 'gzip');
    assert.equal(parseMetrics(await response.text()).value('target_info'), 1);
    const refused = await request(app.metricsUrl, { headers: { 'accept-encoding': 'gzip;q=0' } });
    assert.equal(refused.headers['content-encoding'], undefined);
  });

  it('serves only GET and HEAD of /metrics', async () => {
    const status = async (suffix, method) => (await request(app.metricsUrl + suffix, { method })).status;
    assert.deepEqual(
      [
        await status('?a=1', 'GET'),
        await status('', 'HEAD'),
        await status('-not', 'GET'),
        await status('', 'POST'),
      ],
      [200, 200, 404, 405],
    );
  });

  it('warns once when the port is taken, and the application runs on', async () => {
    const port = app.env.OTEL_EXPORTER_PROMETHEUS_PORT;
    const second = await spawnApp(IDLE, { env: { OTEL_EXPORTER_PROMETHEUS_PORT: port } });
    await second.waitForOutput(/OTEL_EXPORTER_PROMETHEUS_PORT/, 'stderr');
    second.child.stdin.end();
    const { code, stdout, stderr } = await second.exited;
    assert.deepEqual([code, stdout], [0, 'ready\ndone\n']);
    assert.equal(stderr.split('\n').filter((line) => line.includes(`${port}: the port is taken`)).length, 1);
  });

  it('keeps no process alive, even with a scraper connected', async () => {
    const script = await spawnApp(IDLE);
    await script.scrape();
    const socket = net.connect(script.env.OTEL_EXPORTER_PROMETHEUS_PORT, '127.0.0.1').on('error', () => {});
    socket.write('GET /metrics HTTP/1.1\r\nHost: a\r\n\r\nGET /metrics HTTP/1.1\r\n');
    await once(socket, 'data');
    script.child.stdin.end();
    assert.equal((await script.exited).code, 0);
    socket.destroy();
  });

  for (const [where, options] of [
    ['from the sender thread', () => undefined],
    ['from the main thread inside a bundle', withoutThreadFile],
  ]) {
    it(`serves families of any size whole, ${where}, and is free after shutdown()`, async () => {
      const sizes = [0, 249, 1, 0, 250, 1234, 2];
      const driven = await drive({}, options());
      await driven.run(({ metrics }, sizes) => {
        for (const [i, size] of sizes.entries()) {
          const gauge = metrics.gauge({ name: `family_${i}`, help: 'Numbers', labelNames: ['n'] });
          for (let n = 0; n < size; n++) gauge.set({ n }, n);
        }
      }, sizes);
      for (const page of await Promise.all([driven.scrape(), driven.scrape()])) {
        for (const [i, size] of sizes.entries()) {
          assert.equal(page.families[`family_${i}`].type, 'gauge');
          assert.deepEqual(
            page.all(`family_${i}`).map(({ value }) => value),
            [...Array(size).keys()],
          );
        }
      }
      await driven.run(({ shutdown }) => shutdown(0));
      await assert.rejects(request(driven.metricsUrl), { code: 'ECONNREFUSED' });
    });
  }

  it('leaves the port to an application that takes it at its start', async () => {
    const main = () => {
      const port = process.env.OTEL_EXPORTER_PROMETHEUS_PORT;
      const server = require('node:http').createServer((_, response) => response.end('mine'));
      server.listen(port, '127.0.0.1', () => console.log(`listening ${port}`));
    };
    const owner = await startApp(writeProgram(main));
    await owner.waitForOutput(/the port is taken/, 'stderr');
    assert.equal((await owner.request('/metrics')).body, 'mine');
  });

  it('stays shut with OTEL_METRICS_EXPORTER=none, while the handler works', async () => {
    const quiet = await startApp(path.join(__dirname, 'fixtures/custom.js'), {
      env: { OTEL_METRICS_EXPORTER: 'none' },
    });
    assert.equal(parseMetrics((await quiet.request('/own-metrics')).body).value('target_info'), 1);
    await assert.rejects(request(quiet.metricsUrl), { code: 'ECONNREFUSED' });
  });
});
