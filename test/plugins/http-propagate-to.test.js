const assert = require('node:assert/strict');
const { traceProgram } = require('../support');

/** Calls a listed and an unlisted server in each way, and gives the trace headers that each saw. */
async function callBoth() {
  const { once } = require('node:events');
  const http = require('node:http');
  const http2 = require('node:http2');
  const seen = {};
  function answer({ url, headers }, response) {
    const { pathname, searchParams } = new URL(url, 'http://any.test');
    seen[pathname] = ['sw8', 'traceparent'].filter((name) => name in headers).length;
    const location = searchParams.get('to');
    response.writeHead(location ? 302 : 200, location ? { location } : {}).end();
  }
  async function portOf(server) {
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    return server.address().port;
  }
  const [port, port2] = [await portOf(http.createServer(answer)), await portOf(http2.createServer(answer))];
  const get = async (options) =>
    (await once(http.get({ port, agent: false, ...options }), 'response'))[0].toArray();

  for (const [name, host, other] of [
    ['listed', 'LocalHost', '127.0.0.1'],
    ['unlisted', '127.0.0.1', 'localhost'],
  ]) {
    await get({ host, path: `/http/${name}` });
    // The server stands in for a proxy, which the other verdict applies to.
    await get({ host: other, path: `http://${host}:${port}/proxied/${name}?page=1` });
    await (await fetch(`http://${host}:${port}/fetch/${name}`)).text();
    await (await fetch(`http://${other}:${port}/?to=http://${host}:${port}/redirected/${name}`)).text();
    const session = http2.connect(`http://${host}:${port2}`);
    await session.request({ ':path': `/http2/${name}` }).toArray();
    session.close();
  }
  delete seen['/'];
  return seen;
}

describe('SW_AGENT_PROPAGATE_TO', () => {
  for (const otelPlugins of ['', 'http']) {
    it(`sends trace headers only to listed hosts${otelPlugins && ", with OpenTelemetry's instrumentation"}`, async () => {
      const env = { SW_AGENT_PROPAGATE_TO: 'localhost', SW_AGENT_OTEL_PLUGINS: otelPlugins };
      const { result, otlp } = await traceProgram(callBoth, { env });
      const expected = ['http', 'proxied', 'fetch', 'redirected', 'http2'].flatMap((way) => [
        [`/${way}/listed`, 2],
        [`/${way}/unlisted`, 0],
      ]);
      assert.deepEqual(result, Object.fromEntries(expected));
      assert.equal(otlp.spans.filter(({ kind }) => kind === 'CLIENT').length, 12);
    });
  }

  it('matches hosts as people write them, and nothing for a pattern that it cannot read', async () => {
    // prettier-ignore
    const propagateTo = [
      'API.example.com', '*.internal', '10.*', 'pay.test:8443', 'web-*.test:443', '0:0:0:0:0:0:0:1', '[2001:DB8::1]:80',
      '[fd00:*]', 'bücher.test', '*:4318', 'https://url.test/', 'port.test:99999',
    ];
    // prettier-ignore
    const allowed = [
      'http://api.example.com', 'https://Api.Example.Com.:9', 'http://a.b.internal', 'http://10.1.2.3:80',
      'http://pay.test:8443', 'https://web-1.test', 'http://[::1]:9', 'http://[2001:db8:0::1]', 'http://[fd00::7]',
      'http://xn--bcher-kva.test', 'http://any.test:4318',
    ];
    // prettier-ignore
    const refused = [
      'http://api.example.com.other.test', 'http://apixexample.com', 'http://api.example.com@other.test',
      'http://other.test/http://api.example.com', 'http://other.test?http://api.example.com', 'http://internal',
      'http://10.other.test', 'http://110.1.2.3', 'http://pay.test', 'http://web-1.test', 'http://[::2]',
      'https://[2001:db8::1]', 'https://url.test', 'http://port.test', 'http://[', '',
    ];
    // These spans stand for calls; nothing is sent.
    function injectFor({ propagateTo, urls }) {
      const { inject, start } = require('contrail-agent');
      start({ propagateTo });
      const tracer = require('@opentelemetry/api').trace.getTracer('test');
      const hasHeaders = (options) =>
        tracer.startActiveSpan('call', options, (span) => (span.end(), 'sw8' in inject()));
      return {
        allowed: urls.filter((url) => hasHeaders({ kind: 2, attributes: { 'url.full': url } })),
        inLocalSpan: hasHeaders({}),
      };
    }
    const input = { propagateTo, urls: [...allowed, ...refused] };
    for (const OTEL_TRACES_SAMPLER of ['always_on', 'always_off']) {
      const { result, stderr } = await traceProgram(injectFor, {
        input,
        agent: false,
        env: { OTEL_TRACES_SAMPLER },
      });
      assert.deepEqual(result, { allowed, inLocalSpan: true });
      assert.deepEqual(stderr.match(/".*"(?= in SW_AGENT_PROPAGATE_TO)/g), [
        '"https://url.test/"',
        '"port.test:99999"',
      ]);
    }
  });
});
