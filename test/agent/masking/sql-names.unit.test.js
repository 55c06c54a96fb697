const assert = require('node:assert/strict');
const { describeSql } = require('../../../dist/agent/masking/statement');

describe('the name of an SQL statement', () => {
  for (const [sql, name, system = 'postgresql'] of [
    ['SELECT a FROM café', 'SELECT café'],
    ['SELECT a FROM तालिका1', 'SELECT तालिका1'],
    ['SELECT a FROM "Order Items"', 'SELECT Order Items'],
    ['SELECT a FROM "shop" . "a ""b"""', 'SELECT shop.a "b"'],
    ['SELECT `from x` FROM `my-db`.`order items`', 'SELECT my-db.order items', 'mysql'],
    ['SELECT a FROM 2fa', 'SELECT', 'mysql'],
    ['SELECT a FROM "cut of', 'SELECT'],
    [`SELECT a FROM ${'x'.repeat(300)}`, 'SELECT'],
    ['SELECT extract(year FROM day + 1), a IS DISTINCT FROM b FROM events', 'SELECT events'],
    ['SELECT (SELECT count(*) FROM items) FROM orders', 'SELECT orders'],
    ['SELECT count(*) FROM (SELECT a FROM orders) o', 'SELECT orders'],
    ['SELECT * FROM generate_series(1, 3)', 'SELECT'],
    ['SELECT a INTO copy FROM orders', 'SELECT orders'],
    ['DELETE FROM only 用户', 'DELETE 用户'],
    ['UPDATE ONLY public.users SET a = 1', 'UPDATE public.users'],
    ['INSERT IGNORE INTO users(a) SELECT a FROM others', 'INSERT users', 'mysql'],
    ['TRUNCATE TABLE users', 'TRUNCATE users'],
    ['CALL archive(1)', 'CALL archive'],
    ['EXECUTE next(1)', 'EXECUTE next'],
    ['DISCARD ALL', 'DISCARD'],
    ['REFRESH MATERIALIZED VIEW totals', 'REFRESH'],
  ]) {
    it(`is ${name} for ${sql.slice(0, 70)}`, () => assert.equal(describeSql(sql, system).summary, name));
  }
});
