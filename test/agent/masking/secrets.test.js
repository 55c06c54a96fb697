/* global scrapeSelf */
const assert = require('node:assert/strict');
const { tempDir, assertHas, freePort, startPostgres, traceProgram } = require('../../support');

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

describe("a database's error", () => {
  async function program() {
    const { flush, trace } = require('contrail-agent');
    const { buildSchema, graphql } = require('graphql');
    const tracer = require('@opentelemetry/api').trace.getTracer('other');
    const fail = (name, error) => trace(name, () => Promise.reject(error)).catch(() => {});
    const refusal = () =>
      Object.assign(new Error('value hunter2\n    at hunter2 (a.js:1:1)\n is out of range'), {
        severity: 'ERROR',
        code: '22003',
      });

    const query = "SELECT 'hunter2', $1";
    await fail('mapper', Object.assign(new Error('hunter2', { cause: refusal() }), { query, params: [] }));
    await fail('part', new AggregateError([new Error('other'), refusal()], 'hunter2'));
    const circle = Object.defineProperty(new Error('hunter2'), 'parent', { get: () => circle.no.such });
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    await fail('circle', Object.assign(circle, { cause: circle, error: proxy, original: refusal() }));
    await fail('own', new Error('Update failed - order "7" has an invalid value 5'));

    const unsent = new Error('hunter2 is unknown');
    trace('ignored', () => {
      tracer.startSpan('call', { attributes: { 'db.system': 'other' } }).recordException(unsent);
    });
    await fail('marked', unsent);
    const event = { 'exception.message': unsent.message, 'exception.stacktrace': unsent.stack };
    tracer.startSpan('event').addEvent('exception', event).end();

    const schema = buildSchema('type Admin { id: ID } type Query { admin: Admin, a: ID, b: ID }');
    schema.getType('Admin').isTypeOf = () => false;
    const rootValue = {
      admin: { hash: 'hunter2' },
      a: () => Promise.reject({ token: 'hunter2' }),
      b: () => Promise.reject(new Error('hunter2 is an invalid value', { cause: refusal() })),
    };
    for (const field of ['admin { id }', 'a', 'b']) {
      const { errors } = await graphql({ schema, rootValue, source: `{ ${field} }` });
      await fail(`result ${field}`, errors[0]);
    }

    await flush();
    const crash = refusal();
    void crash.stack;
    crash.message = `SELECT 1 - ${crash.message}`;
    setImmediate(() => {
      throw crash;
    });
  }
  const run = (env) =>
    traceProgram(program, { mayFail: true, env: { SW_TRACE_IGNORE_PATH: 'ignored', ...env } });

  it('is sent as its class, code, statement, words and frames, wherever it ends up', async () => {
    const { named, otlp, sw, stderr } = await run();
    assert.doesNotMatch(JSON.stringify([sw.calls, otlp.requests]), /hunter2/);
    assert.doesNotMatch(stderr, /Fault/);
    const message = 'value ? is out of range';
    for (const name of ['mapper', 'part', 'circle', 'result b'])
      assert.equal(named(name).status.message, message);
    const { attributes } = named('mapper').events[0];
    assertHas(attributes, { 'exception.code': '22003', 'db.query.text': 'SELECT ?, $1' });
    assert.match(attributes['exception.stacktrace'], /^Error: value \? is out of range\n +at program /);
    assert.deepEqual(
      ['own', 'marked', 'result admin { id }', 'result a'].map((name) => named(name).status.message),
      [
        'Update failed - order "7" has an invalid value 5',
        '? is unknown',
        'Expected value of type "Admin" but got: ?',
        'Unexpected error value: ?',
      ],
    );
    assert.match(JSON.stringify(sw.events), /"at","value":"refusal /);
  });

  it('is sent as it is when literals are captured', async () => {
    const { named } = await run({ SW_AGENT_CAPTURE_STATEMENT_LITERALS: 'true' });
    assert.deepEqual(
      ['mapper', 'marked'].map((name) => named(name).status.message),
      ['hunter2', 'hunter2 is unknown'],
    );
  });
});

describe('an onSpanEnd hook', () => {
  it("edits an exception's message and stack, and the status follows", async () => {
    const { named, otlp, sw } = await traceProgram(async () => {
      const { flush, onSpanEnd, trace } = require('contrail-agent');
      onSpanEnd(({ name, exceptions: [exception] }) => {
        exception.message = exception.message.replace(/4111\d*/g, '$$&');
        if (name === 'no stack') exception.stack = undefined;
      });
      const messages = {
        pay: 'card 41114111 refused',
        'no stack': '41114111',
        long: '41114111 '.repeat(9000),
      };
      for (const [name, message] of Object.entries(messages)) {
        await trace(name, () => Promise.reject(new Error(message))).catch(() => {});
      }
      await flush();
    });
    const { status, events } = named('pay');
    assert.deepEqual(
      [status.message, events[0].attributes['exception.message']],
      Array(2).fill('card $& refused'),
    );
    assert.match(events[0].attributes['exception.stacktrace'], /^Error: card \$& refused\n +at /);
    assert.equal(named('no stack').events[0].attributes['exception.stacktrace'], undefined);
    assert.doesNotMatch(JSON.stringify([otlp.spans, sw.spans]), /41114111/);
  });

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
    const doctor = await traceProgram(require.resolve('../../../dist/cli/contrail'), {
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
