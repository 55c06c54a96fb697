const assert = require('node:assert/strict');
const { assertHas, traceProgram } = require('../../support');
const { assertNoSecret, callsIn, statementsIn } = require('../../contract/database-calls');
const { databaseKit } = require('../../contract/database-kit');
const { realPostgres } = require('../../servers/support/postgres');
const { host, port, database } = require('./fixtures/mariadb');

const MYSQL = {
  system: 'mysql',
  skywalking: { operationName: 'mysql/query', componentId: 5, spanLayer: 'Database' },
};
const POSTGRES = { system: 'postgresql', skywalking: { operationName: 'pg/query' }, setUp: realPostgres };

for (const [title, adapter, server, input] of [
  ['the oldest mysql', 'mysql', MYSQL, { library: 'mysql-oldest' }],
  ['mysql', 'mysql', MYSQL, { library: 'mysql' }],
  ['the oldest mysql2', 'mysql', MYSQL, { library: 'mysql2-oldest' }],
  ['mysql2, query', 'mysql', MYSQL, { library: 'mysql2' }],
  ['mysql2, execute', 'mysql', MYSQL, { library: 'mysql2', method: 'execute' }],
  ['Knex on mysql2', 'knex', MYSQL, { client: 'mysql2' }],
  ['Knex on pg', 'knex', POSTGRES, { client: 'pg' }],
  ['Sequelize on mysql2', 'sequelize', MYSQL],
  ['TypeORM on pg', 'typeorm', POSTGRES],
  ["Prisma's pg adapter", 'prisma', POSTGRES],
]) {
  describe(`the database contract: ${title}`, () => {
    databaseKit({ adapter: require.resolve(`./adapters/${adapter}`), input, ...server });
  });
}

for (const library of ['mysql', 'mysql2-oldest', 'mysql2']) {
  describe(`${library} in an ES module`, () => {
    let run;
    before(async () => {
      const env = { SW_SQL_TRACE_PARAMETERS: 'true' };
      run = await traceProgram(require.resolve('./fixtures/styles.mjs'), { args: [library], env });
    });

    it('gives each style of call one span, in its own trace', () => {
      assert.equal(run.result.length, library === 'mysql' ? 4 : 7);
      for (const style of run.result) {
        assert.deepEqual(statementsIn(run, style), ['SELECT ? AS n FROM seq_1_to_3 WHERE ? <> ?'], style);
        const [{ name, attributes }] = callsIn(run, style);
        assert.equal(name, 'SELECT seq_1_to_3');
        assertHas(attributes, {
          'db.namespace': database,
          'db.query.parameter.0': '7',
          'server.address': host,
          'server.port': port,
        });
      }
      assert.deepEqual(statementsIn(run, 'transaction'), ['START TRANSACTION', 'COMMIT']);
    });

    it('fails a query without a callback', () => {
      assert.equal(callsIn(run, 'error event')[0].attributes['db.response.status_code'], '1064');
      assert.equal(callsIn(run, 'lost connection')[0].status.code, 'ERROR');
      assertNoSecret(run);
    });
  });
}

describe('statements of pg', () => {
  let run;
  before(async () => {
    const { env } = (await realPostgres()) ?? {};
    run = await traceProgram(require.resolve('./fixtures/pg-statements'), { env });
  });

  it('have their text when they are run by name', () => {
    assert.deepEqual(
      statementsIn(run, 'statements').slice(0, 2),
      Array(2).fill('SELECT count(*) FROM pg_roles'),
    );
  });

  it("are timed by SkyWalking's virtual database, except for LISTEN", () => {
    const exits = run.sw.spans.filter(({ spanType }) => spanType === 'Exit');
    assert.deepEqual(
      exits.map(({ spanLayer }) => spanLayer === 'Database'),
      [true, true, false],
    );
  });
});

describe('a query in a loop', () => {
  let run;
  before(async () => (run = await traceProgram(require.resolve('./fixtures/repeats'))));

  for (const library of ['mysql', 'mysql2', 'knex', 'sequelize']) {
    it(`is found with its line, through ${library}`, () => {
      const { attributes } = run.named(library);
      assertHas(attributes, {
        'contrail.repeated_query.count': 6,
        'contrail.repeated_query.text': 'SELECT sleep(?)',
      });
      assert.match(attributes['contrail.repeated_query.caller'], /^at loadItems \(.*repeats\.js:\d+:\d+\)$/);
    });
  }
});
