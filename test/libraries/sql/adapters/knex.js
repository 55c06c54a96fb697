const knex = require('knex');
const mariadb = require('../fixtures/mariadb');

module.exports = async function ({ client }) {
  const open = (connection) => knex({ client, connection, pool: { min: 0, max: 1 }, log: { warn() {} } });
  const db = open(client === 'pg' ? {} : { ...mariadb });
  await db.raw('SELECT 1');
  return {
    read: (secret) => db.select(db.raw('length(?) AS n', [secret])),
    fail: (secret) => db('no_such_table').where({ password: secret }),
    pick: (rows) => rows,
    async unreachable(address) {
      const down = open({ ...address });
      await down.raw('SELECT 1').finally(() => down.destroy());
    },
    exhausted: () =>
      db.transaction(() => {
        db.client.pool.acquireTimeoutMillis = 20;
        return db.raw('SELECT 1');
      }),
    close: () => db.destroy(),
  };
};
