const assert = require('node:assert/strict');
const { certificates, runApp, startOtlp, startSkyWalking } = require('../support');
const { startProxy } = require('../support/proxy');
const { startSkyWalkingHttp } = require('../support/skywalking-http');
const { drive, namesOf, withoutThreadFile } = require('../reporters/driver');

const skyWalkingAt = (address, ca) => ({
  SW_AGENT_COLLECTOR_BACKEND_SERVICES: address,
  SW_AGENT_SSL_TRUSTED_CA_PATH: ca,
});
const otlpAt = (address, ca) => ({
  OTEL_EXPORTER_OTLP_ENDPOINT: `${ca ? 'https' : 'http'}://${address}`,
  OTEL_EXPORTER_OTLP_CERTIFICATE: ca,
});
// How to start it and to point at it, and the variables to try without and with TLS.
const TRANSPORTS = {
  'SkyWalking over gRPC': [startSkyWalking, skyWalkingAt, 'grpc_proxy', 'HTTPS_PROXY'],
  'SkyWalking over HTTP': [startSkyWalkingHttp, skyWalkingAt, 'HTTP_PROXY', 'https_proxy'],
  'OTLP over gRPC': [
    (options) => startOtlp({ ...options, protocol: 'grpc' }),
    otlpAt,
    'http_proxy',
    'GRPC_PROXY',
  ],
  'OTLP over HTTP': [startOtlp, otlpAt, 'http_proxy', 'HTTPS_PROXY'],
};

async function behindProxy(transport, tls, password = 'p%40ssword') {
  const [start, pointAt, ...variables] = TRANSPORTS[transport];
  const backend = await start({ tls });
  const proxy = await startProxy(backend.port, 'agent:p@ssword');
  const env = {
    ...backend.env,
    ...pointAt(proxy.address, tls ? certificates().ca.certFile : undefined),
    [variables[Number(tls)]]: `http://agent:${password}@${proxy.host}`,
  };
  return { backend, proxy, env };
}

describe('reporting through a proxy', () => {
  for (const transport of Object.keys(TRANSPORTS)) {
    for (const tls of [false, true]) {
      it(`works for ${transport}${tls ? ' with TLS' : ''}, from the sender and from the courier`, async () => {
        const { backend, proxy, env } = await behindProxy(transport, tls);
        // With no sender thread, what is left at the exit goes by the courier.
        const app = await drive(env, withoutThreadFile());
        await app.deliver('a');
        await app.finish(({ trace }) => {
          trace('last', () => {});
          process.exit();
        });
        assert.deepEqual(namesOf(backend), ['a', 'last']);
        const method = tls || transport.endsWith('gRPC') ? 'CONNECT' : 'POST';
        assert.deepEqual(new Set(proxy.requests.map((line) => line.split(' ')[0])), new Set([method]));
      });
    }

    it(`keeps the spans of ${transport} while the proxy refuses, and hides the password`, async () => {
      const { proxy, env } = await behindProxy(transport, transport === 'OTLP over HTTP', 'hunter2');
      const app = await drive(env);
      await app.emit('a');
      await app.warned(new RegExp(`will keep trying: .*HTTP 407.*through the proxy ${proxy.host}`));
      assert.doesNotMatch(app.stderr, /hunter2/);
    });
  }

  it('checks the certificate of the backend inside the tunnel', async () => {
    for (const transport of ['SkyWalking over gRPC', 'SkyWalking over HTTP']) {
      const { backend, env } = await behindProxy(transport, true);
      const app = await drive({ ...env, SW_AGENT_SSL_TRUSTED_CA_PATH: certificates('other').ca.certFile });
      await app.warned(/Cannot report to SkyWalking .*certificate/);
      assert.deepEqual(backend.calls ?? backend.requests, []);
    }
  });

  it('keeps one tunnel for HTTPS, and opens another when the proxy cuts it', async () => {
    const { backend, proxy, env } = await behindProxy('OTLP over HTTP', true);
    const app = await drive(env);
    await app.deliver('a');
    await app.deliver('b');
    assert.equal(proxy.tunnels.length, 1);
    proxy.tunnels[0].resetAndDestroy();
    await app.deliver('c');
    assert.deepEqual([namesOf(backend), (await app.finish()).code], [['a', 'b', 'c'], 0]);
    assert.doesNotMatch(app.stderr, /sender thread ended/);
  });

  it('reaches a backend on this machine directly', async () => {
    const [oap, otlp] = [await startSkyWalkingHttp(), await startOtlp()];
    const proxy = await startProxy(oap.port);
    const app = await drive({ ...oap.env, ...otlp.env, http_proxy: proxy.host });
    await app.deliver('a');
    assert.deepEqual([namesOf(oap), namesOf(otlp), proxy.requests], [['a'], ['a'], []]);
  });

  it('has the doctor go the same way', async () => {
    const { env, proxy } = await behindProxy('SkyWalking over gRPC', false);
    const { stdout } = await runApp(require.resolve('../../dist/cli/contrail'), {
      agent: false,
      args: ['doctor', __dirname],
      env,
    });
    assert.match(stdout, /ok +SkyWalking at backend\.test:\d+ answers/);
    assert.deepEqual(proxy.requests, [`CONNECT ${proxy.address}`]);
  });
});
