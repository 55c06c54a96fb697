const { PassThrough } = require('node:stream');
const { promisify } = require('node:util');
const config = require('../fixtures/mariadb');

module.exports = async function ({ library, method = 'query' }) {
  const mysql = require(library);
  const pool = mysql.createPool({ ...config, connectionLimit: 1 });
  const connection = mysql.createConnection(config);
  const reading = (secret) => [`SELECT length('${secret}') AS n, ? AS text`, [secret]];
  const failing = (secret) => [`SELECT FROM '${secret}'`, []];
  const promised = (target, args) =>
    target.promise ? target.promise()[method](...args) : promisify(target[method]).apply(target, args);
  return {
    read: (secret) => promised(pool, reading(secret)),
    fail: (secret) => promised(connection, failing(secret)),
    pick: (result) => result[0],
    readWithCallback: (secret, callback) => pool[method](...reading(secret), callback),
    failWithCallback: (secret, callback) => connection[method](...failing(secret), callback),
    // The older libraries' own streams cannot be iterated.
    stream: () =>
      pool
        .query('SELECT seq FROM seq_1_to_300')
        .stream()
        .pipe(new PassThrough({ objectMode: true })),
    functions: [connection.query, connection.connect, pool.getConnection],
    unreachable: (address) =>
      method === 'execute'
        ? require(`${library}/promise`).createConnection(address)
        : promised(mysql.createPool(address), reading('')),
    async exhausted() {
      const held = await promisify(pool.getConnection).call(pool);
      pool.config.waitForConnections = false;
      await promised(pool, reading('')).finally(() => held.release());
    },
    close: () => Promise.all([pool, connection].map((each) => promisify(each.end).call(each))),
  };
};
