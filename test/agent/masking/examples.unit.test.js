const assert = require('node:assert/strict');
const { maskSql } = require('../../../dist/agent/masking/sql');
const { maskDatabaseMessage } = require('../../../dist/agent/masking/database-message');
const { maskUrl } = require('../../../dist/agent/masking/url');

describe('masking', () => {
  const statements = [
    [
      'postgresql',
      `SELECT "a'b", t1.c2 FROM t1 WHERE x = 'it''s' AND y = $1`,
      `SELECT "a'b", t1.c2 FROM t1 WHERE x = ? AND y = $1`,
    ],
    ['postgresql', String.raw`SELECT 'dir\', E'a\'b', x'ff', U&'d'`, 'SELECT ?, ?, ?, U&?'],
    ['postgresql', 'SELECT $$a$$, $x$ $$ b $x$, a$b', 'SELECT ?, ?, a$b'],
    [
      'postgresql',
      "SELECT /* a /* b */ it's */1.5e-3, .5, 0xff, 1_000 -- c'\n, 2",
      'SELECT  ?, ?, ?, ? \n, ?',
    ],
    ['postgresql', "SELECT E'a'\n 'b\\' c'", 'SELECT ?'],
    ['postgresql', "SELECT 'cut off", 'SELECT ?'],
    ['mysql', String.raw`SELECT "a\"b", 'c\'d', _utf8'e', ` + '`f 1` # g', 'SELECT ?, ?, _utf8?, `f 1`'],
    ['mysql', "SELECT 1--1, 'a'", 'SELECT ?--?, ?'],
    [
      'microsoft.sql_server',
      "SELECT [it's] FROM t WHERE a = N'x' AND b = @p1",
      "SELECT [it's] FROM t WHERE a = ? AND b = @p1",
    ],
    ['oracle.db', "SELECT q'[it's]', :1 FROM dual", 'SELECT ?, :1 FROM dual'],
    ['something new', 'find {"name": "x"}', 'find {?: ?}'],
  ];
  for (const [system, sql, masked] of statements) {
    it(`${system}: ${JSON.stringify(sql)}`, () => assert.equal(maskSql(sql, system), masked));
  }

  const messages = [
    ['invalid input syntax for type uuid: "a"b"', 'invalid input syntax for type uuid: ?'],
    ['relation "users" does not exist', 'relation "users" does not exist'],
    ['value "99999999999" is out of range for type integer', 'value ? is out of range for type integer'],
    ["Duplicate entry 'jo's' for key 'email'", "Duplicate entry ? for key 'email'"],
    ["Table 'shop.users' doesn't exist", "Table 'shop.users' doesn't exist"],
    ['ungültige Eingabesyntax für Typ integer: »abc«', '?'],
    ['account ann@example.com not found', '? not found'],
    ['invalid input value for enum mood: "the user', 'invalid input value for enum mood: ?'],
    ['connect ECONNREFUSED 127.0.0.1:5432', 'connect ECONNREFUSED 127.0.0.1:5432'],
    ['permission denied for table users', 'permission denied for table users'],
    ['deadlock detected\n - detail: Process 7 waits', 'deadlock detected'],
  ];
  for (const [message, masked] of messages) {
    it(message, () => assert.equal(maskDatabaseMessage(message), masked));
  }

  const urls = [
    [
      'https://me:p@ss@host/a@b?x=1&token&y=#frag',
      false,
      'https://REDACTED:REDACTED@host/a@b?x=REDACTED&REDACTED&y=REDACTED',
    ],
    ['postgres://shop:12/a+b@db/shop', false, 'postgres://REDACTED:REDACTED@db/shop'],
    ['https://shop:a#b?c@host/', false, 'https://REDACTED:REDACTED@host/'],
    [
      'mysql://db:3306/shop?user=a@b&password=c',
      false,
      'mysql://db:3306/shop?user=REDACTED&password=REDACTED',
    ],
    ['http://[::1]:4873/@scope/name', false, 'http://[::1]:4873/@scope/name'],
    ['/a?c2VjcmV0IHRva2VuIQ==', false, '/a?REDACTED'],
    [
      'http://u@host/?page=2&X-Amz-Signature=s',
      true,
      'http://REDACTED:REDACTED@host/?page=2&X-Amz-Signature=REDACTED',
    ],
  ];
  for (const [url, keepValues, masked] of urls) it(url, () => assert.equal(maskUrl(url, keepValues), masked));
});
