const QueryStream = require('pg-query-stream');

module.exports = async function ({ library }) {
  const { Client, Pool } = require(library);
  const pool = new Pool({ max: 1 });
  const client = new Client();
  await Promise.all([client.connect(), pool.query('SELECT 1')]);
  const reading = (secret) => [`SELECT length('${secret}') AS n, $1::text AS text`, [secret]];
  const failing = (secret) => ['SELECT $1::int', [secret]];
  return {
    read: (secret) => pool.query(...reading(secret)),
    fail: (secret) => client.query(...failing(secret)),
    pick: ({ rows }) => rows,
    readWithCallback: (secret, callback) => pool.query(...reading(secret), callback),
    failWithCallback: (secret, callback) => client.query(...failing(secret), callback),
    stream: () => client.query(new QueryStream('SELECT generate_series(1, 300)')),
    functions: [Client, client.query, client.connect, pool.connect],
    unreachable: (address) => new Pool(address).query('SELECT 1'),
    async exhausted() {
      const held = await pool.connect();
      pool.options.connectionTimeoutMillis = 20;
      await pool.query('SELECT 1').finally(() => held.release());
    },
    close: () => Promise.all([pool.end(), client.end()]),
  };
};
