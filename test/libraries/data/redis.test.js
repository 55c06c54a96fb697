const assert = require('node:assert/strict');
const { assertHas, traceProgram } = require('../../support');
const { assertNoSecret, callsIn, statementsIn } = require('../../contract/database-calls');
const { databaseKit } = require('../../contract/database-kit');
const { startRedisCluster } = require('../../servers/support/redis-cluster');

for (const [adapter, input] of [
  ['ioredis', { library: 'ioredis-oldest' }],
  ['ioredis', { library: 'ioredis' }],
  ['ioredis', { library: 'ioredis', options: { enableAutoPipelining: true } }],
  ['redis', { library: 'redis-oldest' }],
  ['redis', { library: 'redis', pooled: true }],
]) {
  describe(`the database contract: ${JSON.stringify(input)}`, () => {
    databaseKit({
      adapter: require.resolve(`./adapters/${adapter}`),
      input,
      system: 'redis',
      skywalking: { operationName: 'redis/sismember', componentId: 7, spanLayer: 'Cache' },
    });
  });
}

describe('Redis clients in an ES module', () => {
  let ports;
  before(async () => (ports = await startRedisCluster()));
  const runWith = (library, env) =>
    traceProgram(require.resolve('./fixtures/redis.mjs'), { args: [library, String(ports[0])], env });

  for (const library of ['ioredis-oldest', 'ioredis', 'redis-oldest', 'redis']) {
    describe(library, () => {
      let run;
      before(async () => (run = await runWith(library)));
      const valuesIn = (name, key) => callsIn(run, name).map(({ attributes }) => attributes[key]);

      it("sets SkyWalking's cache tags", () => {
        for (const [name, command] of Object.entries({ read: 'GET', write: 'SET' })) {
          const { traceId } = run.named(name);
          const { tags } = run.sw.spans.find((span) => span.traceId === traceId && span.spanType === 'Exit');
          assertHas(tags, {
            'cache.type': 'Redis',
            'cache.cmd': command,
            'cache.op': name,
            'cache.key': 'contrail:cart',
          });
        }
      });

      it('gives each command of a pipeline or transaction a span', () => {
        assert.deepEqual(statementsIn(run, 'pipeline').sort(), ['GET contrail:cart', 'TTL contrail:cart']);
        assert.deepEqual(statementsIn(run, 'multi').sort(), [
          'DEL contrail:cart',
          'EXEC',
          'MULTI',
          'SET contrail:cart ?',
        ]);
        assert.equal(valuesIn('other database', 'db.namespace').at(-1), '2');
      });

      it('fails the command that failed inside a transaction, and no other', () => {
        const failed = callsIn(run, 'failing multi').filter(({ status }) => status.code === 'ERROR');
        assert.deepEqual(
          failed.map(({ name }) => name),
          ['INCR'],
        );
      });

      it('keeps waiting on purpose out of the timings of /metrics and SkyWalking', () => {
        const counted = (metric) =>
          run.result
            .filter((line) => line.startsWith(metric))
            .flatMap((line) => line.match(/BLPOP|XREAD|(?<=XREAD.* )\d+$/g) ?? []);
        assert.deepEqual(counted('db_client'), ['XREAD', '1']);
        assert.deepEqual(counted('contrail_db'), ['BLPOP', 'XREAD', '1']);
        const { traceId } = run.named('blocking');
        const exits = run.sw.spans.filter((span) => span.traceId === traceId && span.spanType === 'Exit');
        assert.deepEqual(
          exits.map(({ tags }) => tags['cache.type']),
          [undefined, undefined, 'Redis'],
        );
      });

      if (library.startsWith('ioredis')) {
        it('keeps the trace of a command that is pipelined before the cluster is ready', () => {
          for (const key of ['a', 'b']) assert.deepEqual(statementsIn(run, `early ${key}`), [`GET ${key}`]);
        });
      }

      it('names the node of a cluster that answered', () => {
        assert.deepEqual(valuesIn('cluster b', 'server.port'), [ports[0]]);
        assert.deepEqual(valuesIn('cluster a', 'server.port'), [ports[1]]);
        assert.deepEqual(valuesIn('cluster multi', 'server.port'), Array(3).fill(ports[1]));
        if (library.startsWith('ioredis')) assert.deepEqual(valuesIn('moved', 'server.port'), [ports[1]]);
      });

      it("sends no value or password, and starts no trace for the client's own commands", () => {
        assertNoSecret(run);
        assert.deepEqual(statementsIn(run, 'password'), ['AUTH ?']);
        const roots = run.otlp.spans.filter((span) => span.kind === 'CLIENT' && !span.parentSpanId);
        assert.deepEqual(
          roots.map(({ name }) => name),
          [],
        );
      });
    });
  }

  it('keeps values when asked to, but still no password', async () => {
    const run = await runWith('ioredis', { SW_AGENT_CAPTURE_STATEMENT_LITERALS: 'true' });
    assert.deepEqual(statementsIn(run, 'write'), ['SET contrail:cart two words\nhunter2']);
    assert.deepEqual(statementsIn(run, 'password'), ['AUTH ?']);
  });
});
