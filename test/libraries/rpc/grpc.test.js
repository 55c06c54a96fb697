const assert = require('node:assert/strict');
const { pathToFileURL } = require('node:url');
const { rpcKit } = require('../../contract/rpc-kit');
const { ROOT, traceProgram } = require('../../support');

for (const [library, serverOptions] of [
  ['grpc-js-oldest', { 'grpc.enable_channelz': 0 }],
  ['@grpc/grpc-js'],
]) {
  describe(library, () => {
    rpcKit({
      adapter: require.resolve('./grpc-adapter'),
      input: { library, serverOptions },
      system: 'grpc',
      componentId: 23,
    });
  });
}

describe("an ES module app that shares the agent's grpc-js", () => {
  const shared = pathToFileURL(require.resolve('@grpc/grpc-js', { paths: [ROOT] })).href;

  for (const onMainThread of [false, true]) {
    it(`has only its own calls traced, with the sender ${onMainThread ? 'on the main' : 'in its own'} thread`, async () => {
      const preloads = [require.resolve('./no-threads'), 'contrail-agent'].slice(onMainThread ? 0 : 1);
      const run = await traceProgram(require.resolve('./grpc-app.mjs'), {
        args: [shared],
        agent: false,
        nodeArgs: preloads.flatMap((preload) => ['-r', preload]),
        env: { SW_AGENT_LOGGING_LEVEL: 'info' },
      });
      assert.equal(/Sending from the main thread/.test(run.stderr), onMainThread, run.stderr);
      assert.deepEqual(
        run.sw.spans.map((span) => span.operationName),
        Array(4).fill('shop.Orders.price'),
      );
      assert.deepEqual(run.result, [{}, {}]);
      const [exit, entry] = ['CLIENT', 'SERVER'].map((kind) =>
        run.otlp.spans.find((span) => span.kind === kind),
      );
      assert.equal(exit.attributes['server.address'], '127.0.0.1');
      assert.deepEqual(
        [entry.status.message, entry.events[0].attributes['exception.type']],
        ['No price', 'TypeError'],
      );
    });
  }
});

describe('SW_AGENT_PROPAGATE_TO', () => {
  for (const [hosts, continued] of [
    ['127.0.0.1', 2],
    ['*.internal', 0],
  ]) {
    it(`${hosts} lets ${continued} of 2 calls carry the trace`, async () => {
      const { otlp } = await traceProgram(require.resolve('./grpc-app.mjs'), {
        args: [pathToFileURL(require.resolve('@grpc/grpc-js')).href],
        env: { SW_AGENT_PROPAGATE_TO: hosts },
      });
      assert.deepEqual(
        [otlp.spans.length, otlp.spans.filter((span) => span.parentSpanId).length],
        [4, continued],
      );
    });
  }
});
