// What an application sees of the MySQL plugins when it looks closely. docs/guarantees.md lists each of these.
const assert = require('node:assert/strict');
const { traceProgram } = require('../../support');
const config = require('./fixtures/mariadb');

async function lookClosely({ library, config }) {
  const connection = require(library).createConnection(config);
  let callback;
  const answered = new Promise((resolve) => (callback = resolve));
  const ownCallback = connection.query('SELECT 1', callback).onResult === callback;
  await answered;
  const query = connection.query('SELECT 1');
  await require('node:events').once(query, 'end');
  connection.end();
  return { ownCallback, inheritsEmit: !Object.hasOwn(query, 'emit') };
}

describe('an application that looks at its mysql2 queries', () => {
  it('finds a stand-in for its callback, or an `emit` on the query itself', async () => {
    const input = { library: require.resolve('mysql2'), config };
    for (const agent of [false, undefined]) {
      const { result } = await traceProgram(lookClosely, { input, agent });
      assert.deepEqual(result, { ownCallback: agent === false, inheritsEmit: agent === false });
    }
  });
});
