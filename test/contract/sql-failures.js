// The kinds of failure of each SQL server, for leak-runner.js. `query` takes a statement with one `?`, and its value.

const SET_UP = {
  postgresql: [
    'CREATE TEMP TABLE members (id serial, email text UNIQUE, note text CHECK (note IS NULL), age int, pin varchar(3))',
    `CREATE FUNCTION pg_temp.refuse(who text) RETURNS int LANGUAGE plpgsql AS
      'BEGIN RAISE ''Konto % gesperrt'', who USING DETAIL = who, HINT = who; END'`,
  ],
  mysql: [
    'SET SESSION sql_mode = STRICT_ALL_TABLES',
    'CREATE TEMPORARY TABLE members (id serial, email text, note text CHECK (note IS NULL), age int, pin varchar(3), UNIQUE (email(80)))',
  ],
};

const STATEMENTS = {
  check: 'insert into members (note) values (?)',
  type: 'insert into members (age) values (?)',
  length: 'insert into members (pin) values (?)',
  missing: 'select * from no_such_members where email = ?',
};

async function sqlFailures(system, query) {
  for (const sql of SET_UP[system]) await query(sql);
  const failures = {};
  for (const [kind, sql] of Object.entries(STATEMENTS)) failures[kind] = (value) => query(sql, value);
  failures.duplicate = async (value) => {
    for (let i = 0; i < 2; i++) await query('insert into members (email) values (?)', value);
  };
  failures.syntax = (value) => query(`select 1 1 '${value.replace(/['\\]/g, '')}'`);
  if (system === 'postgresql') {
    failures.raised = (value) => query('select pg_temp.refuse(?)', value);
    failures.json = (value) => query('select cast(cast(? as text) as json)', value);
  } else {
    failures.german = async (value) => {
      await query("SET lc_messages = 'de_DE'");
      await failures.duplicate(value).finally(() => query("SET lc_messages = 'en_US'"));
    };
  }
  return failures;
}

const valuesOf = (value) => (value === undefined ? [] : [value]);
const numbered = (sql) => sql.replace('?', () => '$1');
/** For a library's template tag. */
const tagged = (tag, sql, value) =>
  tag(Object.assign(sql.split('?'), { raw: sql.split('?') }), ...valuesOf(value));

module.exports = { numbered, sqlFailures, tagged, valuesOf };
