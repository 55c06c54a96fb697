/* global scrapeSelf */
const assert = require('node:assert/strict');
const { maskSql } = require('../../dist/agent/redaction/sql');
const { maskDatabaseMessage } = require('../../dist/agent/redaction/statement');
const { maskUrl } = require('../../dist/agent/redaction/url');
const { tempDir, assertHas, freePort, startPostgres, traceProgram } = require('../support');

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
    ['/a?c2VjcmV0IHRva2VuIQ==', false, '/a?REDACTED'],
    [
      'http://u@host/?page=2&X-Amz-Signature=s',
      true,
      'http://REDACTED:REDACTED@host/?page=2&X-Amz-Signature=REDACTED',
    ],
  ];
  for (const [url, keepValues, masked] of urls) it(url, () => assert.equal(maskUrl(url, keepValues), masked));
});

describe('secrets', () => {
  async function program(port) {
    const { trace } = require('contrail-agent');
    const client = new (require('pg').Client)();
    await client.connect();
    await client.query("SELECT 'literal', $1::text, $2::int", ['bound', 7]);
    await client.end();
    await fetch(`http://127.0.0.1:${port}/?key=queried`).catch(() => {});
    await trace('quotes a URL', () => fetch(`http://me:password@127.0.0.1:${port}/`)).catch(() => {});
    const attributes = {
      'db.system': 'mysql',
      'db.statement': 'SELECT "foreign"',
      'http.url': '/?a=foreign',
    };
    require('@opentelemetry/api').trace.getTracer('other').startSpan('foreign span', { attributes }).end();
  }
  const run = async (env) =>
    traceProgram(program, { input: await freePort(), env: { ...(await startPostgres()).env, ...env } });

  it('stay in the process by default, whoever made the span', async () => {
    const { sw, otlp } = await run();
    assert.equal(otlp.spans.length, 4);
    assert.doesNotMatch(
      JSON.stringify([sw.spans, otlp.spans]),
      /literal|bound|queried|password|foreign(?! span)/,
    );
  });

  it('are captured on request, except credentials', async () => {
    const { named, swNamed, otlp } = await run({
      SW_AGENT_CAPTURE_QUERY_VALUES: 'true',
      SW_AGENT_CAPTURE_STATEMENT_LITERALS: 'true',
      SW_SQL_TRACE_PARAMETERS: 'true',
    });
    assertHas(swNamed('pg/query').tags, {
      'db.statement': "SELECT 'literal', $1::text, $2::int",
      'db.sql.parameters': '[bound,7]',
    });
    assertHas(named('SELECT').attributes, { 'db.query.parameter.0': 'bound', 'db.query.parameter.1': '7' });
    assert.match(named('GET').attributes['url.full'], /key=queried$/);
    assert.doesNotMatch(JSON.stringify(otlp.spans), /password/);
  });
});

describe('an onSpanEnd hook', () => {
  it('edits and drops spans, and costs no more than its span when it throws', async () => {
    const { otlp, sw, named, swNamed, stderr, result } = await traceProgram(async () => {
      const { onSpanEnd, trace } = require('contrail-agent');
      const remove = onSpanEnd((span) => {
        if (span.name === 'breaks') throw new Error('bad hook');
        if (span.name === 'async') return Promise.reject(new Error('bad hook'));
        if (span.name === 'edit') {
          delete span.attributes.card;
          span.attributes.junk = Symbol('no attribute');
          span.updateName('edited').setAttribute('added', true);
        }
        return !span.name.startsWith('drop');
      });
      const attributes = { card: '4111' };
      trace('root', () => {
        trace('drop', () => trace('drop too', () => trace('edit', { attributes }, () => {})));
        for (const name of ['breaks', 'async']) trace(name, { attributes }, () => {});
      });
      trace('drop root', () => trace('goes with it', () => {}));
      remove();
      trace('drop no more', () => {});
      return scrapeSelf();
    });
    const names = otlp.spans.map(({ name }) => name);
    assert.deepEqual(names, ['root', 'edited', 'breaks', 'async', 'drop no more', 'GET']);
    assertHas(named('edited'), { parentSpanId: named('root').spanId, attributes: { added: true } });
    assert.deepEqual(
      [swNamed('edited').parentSpanId, sw.spans.length, named('breaks').attributes],
      [0, 6, {}],
    );
    assert.match(result, /^contrail_spans_dropped_total\{backend="otlp",reason="hook"\} 4$/m);
    assert.match(stderr, /^\[contrail\] warn: Fault in an onSpanEnd hook.*bad hook\n$/);
  });
});

describe('a token among the resource attributes', () => {
  it('goes to OTLP, and not to /metrics, SkyWalking or the doctor', async () => {
    const env = { OTEL_RESOURCE_ATTRIBUTES: 'token=hunter2,team=shop' };
    const { result, otlp, sw } = await traceProgram(
      async () => {
        const { trace, flush } = require('contrail-agent');
        await new Promise((resolve) => setTimeout(resolve, 20));
        trace('work', () => {});
        await flush();
        return scrapeSelf();
      },
      { env },
    );
    const doctor = await traceProgram(require.resolve('../../dist/cli/contrail'), {
      args: ['doctor', tempDir()],
      env,
      agent: false,
    });
    assert.equal(otlp.spans[0].resource.token, 'hunter2');
    for (const shown of [result, JSON.stringify(sw.calls), doctor.stdout]) {
      assert.match(shown, /shop/);
      assert.doesNotMatch(shown, /hunter2/);
    }
  });
});
