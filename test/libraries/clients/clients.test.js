const assert = require('node:assert/strict');
const { clientKit } = require('../../contract/client-kit');
const { traceProgram } = require('../../support');

const HIDE_TIMEOUTS = ['axios-oldest', 'node-fetch-oldest', 'node-fetch', 'undici-oldest'];

async function besideNock({ nock }) {
  require(nock);
  const { once } = require('node:events');
  const http = require('node:http');
  const server = http.createServer((request, response) => response.end(request.headers.traceparent));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const request = http.request(`http://127.0.0.1:${server.address().port}/real`).end();
  const [response] = await once(request, 'response');
  const sent = (await response.toArray()).join('');
  server.close().closeAllConnections();
  return sent;
}

for (const nock of ['nock-13', 'nock-14']) {
  it(`traces a real request once ${nock} is loaded`, async () => {
    const { otlp, result } = await traceProgram(besideNock, { input: { nock: require.resolve(nock) } });
    const exits = otlp.spans.filter(({ kind }) => kind === 'CLIENT');
    assert.deepEqual(
      exits.map(({ traceId, spanId, status }) => [`00-${traceId}-${spanId}-01`, status.code]),
      [[result, 'UNSET']],
    );
  });
}

for (const name of ['axios', 'got', 'node-fetch', 'undici']) {
  for (const library of [`${name}-oldest`, name]) {
    describe(library, () => {
      const run = clientKit({
        hidesTimeouts: HIDE_TIMEOUTS.includes(library),
        ...(name === 'undici'
          ? {
              adapter: require.resolve('../../contract/adapters/undici'),
              input: { library: require.resolve(library) },
            }
          : { adapter: require.resolve('./adapter'), input: { library } }),
      });

      it('has its component in SkyWalking', () => {
        assert.equal(run.swNamed('/plain').componentId, name === 'axios' ? 4005 : 2);
      });
    });
  }
}
