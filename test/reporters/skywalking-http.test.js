const assert = require('node:assert/strict');
const { certificates, freePort, runApp, startSkyWalking, tempDir, waitFor } = require('../support');
const { startSkyWalkingHttp } = require('../support/skywalking-http');
const { drive, namesOf } = require('./driver');
const { resolveSettings } = require('../../dist/agent/settings/resolve');
const { Collector } = require('../../dist/reporters/skywalking/collector');

const doctor = (env) =>
  runApp(require.resolve('../../dist/cli/contrail'), { agent: false, args: ['doctor', tempDir()], env });

describe('reporting to SkyWalking over HTTP', () => {
  it('announces itself and sends JSON segments with mutual TLS, also at process.exit()', async () => {
    const { ca, client } = certificates();
    const oap = await startSkyWalkingHttp({ tls: 'mutual' });
    const app = await drive({
      ...oap.env,
      SW_AGENT_INSTANCE: 's1',
      SW_AGENT_AUTHENTICATION: 'open sesame',
      SW_AGENT_SSL_TRUSTED_CA_PATH: ca.certFile,
      SW_AGENT_SSL_CERT_CHAIN_PATH: client.certFile,
      SW_AGENT_SSL_KEY_PATH: client.keyFile,
    });
    const sentTo = (route) => waitFor(() => oap.requests.find(({ path }) => path === `/v3/${route}`));
    const ping = await sentTo('management/keepAlive');
    assert.deepEqual(ping.json, { service: 'shop', serviceInstance: 's1' });
    assert.equal(ping.headers.authentication, 'open sesame');
    const { properties } = (await sentTo('management/reportProperties')).json;
    assert.equal(properties.find(({ key }) => key === 'language').value, 'nodejs');

    await app.run(({ trace }) => trace('naïve "name"', { attributes: { n: 1 } }, () => {}));
    const { stderr } = await app.finish(() => process.exit());
    const [{ parentSpanId, operationName, spanType, tags }] = oap.spans;
    assert.deepEqual(
      [parentSpanId, operationName, spanType, tags, stderr],
      [-1, 'naïve "name"', 'Local', [{ key: 'n', value: '1' }], ''],
    );
  });

  it('retries an outage, drops what is refused, and counts both', async () => {
    const oap = await startSkyWalkingHttp();
    const app = await drive(oap.env);
    oap.answerNext({ status: 503 }, { status: 500 }, {}, { status: 413 });
    await app.deliver('kept', 2);
    await app.emit('dropped');
    await app.warned(/Dropped 1 span that SkyWalking .* rejected: HTTP 413/);
    await app.flush();
    assert.deepEqual(namesOf(oap), ['kept', 'kept']);
    assert.deepEqual(await app.counts('skywalking'), { delivered: 2, queued: 0, rejected: 1 });
  });

  it('fails over past a dead address and a server that is no OAP', async () => {
    const [other, first, second] = await Promise.all([1, 2, 3].map(() => startSkyWalkingHttp()));
    other.answer({ status: 404 });
    const addresses = [`127.0.0.1:${await freePort()}`, other.address, first.address, second.address];
    const app = await drive({ ...first.env, SW_AGENT_COLLECTOR_BACKEND_SERVICES: addresses.join() });
    await app.deliver('a');
    await first.close();
    await app.deliver('b');
    assert.deepEqual([namesOf(first), namesOf(second)], [['a'], ['b']]);
    await waitFor(() => second.requests.some(({ path }) => path.endsWith('reportProperties')));
  });

  it('answers by itself for a method that has no route', async () => {
    const oap = await startSkyWalkingHttp();
    const collector = new Collector(resolveSettings({}, oap.env).settings);
    const call = ['MeterReportService/collect', [Buffer.alloc(0)]];
    assert.equal((await collector.call(...call)).unimplemented, true);
    assert.deepEqual([collector.prepare(...call), oap.requests], [[], []]);
  });

  it('has the doctor point out a gRPC port', async () => {
    const { env } = await startSkyWalking();
    const { code, stdout } = await doctor({ ...env, SW_AGENT_PROTOCOL: 'http' });
    assert.match(stdout, /problem +SkyWalking .* takes no traces: .*the OAP's HTTP port/);
    assert.equal(code, 1);
  });
});
