const { Sequelize } = require('sequelize');
const { user: username, ...mariadb } = require('../fixtures/mariadb');

module.exports = async function () {
  const db = new Sequelize({ ...mariadb, username, dialect: 'mysql', logging: false, pool: { max: 1 } });
  const Missing = db.define('missing', { password: Sequelize.STRING });
  await db.authenticate();
  return {
    read: (secret) => db.query('SELECT length($1) AS n', { bind: [secret], type: 'SELECT' }),
    fail: (secret) => Missing.findAll({ where: { password: secret } }),
    pick: (rows) => rows,
    unreachable: (address) =>
      new Sequelize({ ...address, dialect: 'mysql', logging: false }).query('SELECT 1'),
    exhausted: () =>
      db.transaction(() => {
        db.connectionManager.pool.acquireTimeoutMillis = 20;
        return db.query('SELECT 1');
      }),
    close: () => db.close(),
  };
};
