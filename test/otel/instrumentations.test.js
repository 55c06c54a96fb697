/* global scrapeSelf */
const assert = require('node:assert/strict');
const { assertHas, parseMetrics, startPostgres, traceProgram } = require('../support');

async function shop(inCode) {
  if (inCode) {
    const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
    const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');
    const requestHook = (span) => span.setAttribute('hooked', true);
    const instrumentations = [
      new HttpInstrumentation({ requestHook }),
      [new PgInstrumentation({ ignoreConnectSpans: true })],
    ];
    require('contrail-agent').start({ instrumentations });
  }
  const http = require('node:http');
  const { once } = require('node:events');
  const pool = new (require('pg').Pool)({ max: 1 });
  const app = require('express')().set('env', 'test');
  app.get('/users/:id', async (request, response) => {
    response.json((await pool.query("SELECT $1::int AS id, 'hunter2' AS name", [request.params.id])).rows);
  });
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  for (const id of ['7', 'bad']) {
    const request = http.get(`http://127.0.0.1:${port}/users/${id}?key=hunter2`, { agent: false });
    await (await once(request, 'response'))[0].toArray();
  }
  await Promise.all([pool.end(), once(server.close(), 'close')]);
  return { port, page: await scrapeSelf() };
}

describe('OpenTelemetry instrumentations', () => {
  const runs = {};
  before(async function () {
    this.timeout(60_000);
    const env = { ...(await startPostgres()).env, SW_AGENT_DISABLE_PLUGINS: 'undici' };
    runs.builtIn = await traceProgram(shop, { input: false, env });
    runs.shipped = await traceProgram(shop, {
      input: false,
      env: { ...env, SW_AGENT_OTEL_PLUGINS: 'http,pg' },
    });
    runs.inCode = await traceProgram(shop, { input: true, env });
  });

  const withoutPort = (run, value) => JSON.parse(JSON.stringify(value).replaceAll(run.result.port, '1'));
  const byStart = (spans) => spans.toSorted((a, b) => a.startTime - b.startTime);

  it('give the attributes that the built-in plugins give', () => {
    const [ours, theirs] = [runs.builtIn, runs.shipped].map((run) =>
      withoutPort(
        run,
        byStart(run.otlp.spans).map(({ kind, status, attributes }) => ({
          kind,
          failed: status.code,
          ...attributes,
        })),
      ),
    );
    assert.deepEqual([ours.length, theirs.length], [6, 6]);
    const differences = new Set();
    for (const [i, span] of ours.entries()) {
      for (const key of Object.keys({ ...span, ...theirs[i] })) {
        if (span[key] !== theirs[i][key])
          differences.add(
            `${span.kind} ${key}: ${key in span ? 'ours' : 'theirs'}${key in span && key in theirs[i] ? ' differs' : ' only'}`,
          );
      }
    }
    assert.deepEqual([...differences].sort(), [
      'CLIENT db.operation.name: ours only',
      'CLIENT db.query.summary: ours only',
      'CLIENT db.response.status_code: ours only',
      // Their pg span does not carry the SQLSTATE.
      'CLIENT error.fingerprint: ours differs',
      'CLIENT error.type: ours differs',
      'CLIENT network.peer.port: theirs only',
      'SERVER network.peer.port: theirs only',
    ]);
  });

  for (const how of ['shipped', 'inCode']) {
    it(`${how}: replace the plugins, and look the same in SkyWalking`, () => {
      const outline = (run) =>
        withoutPort(
          run,
          run.sw.spans.map(
            ({
              operationName,
              spanId,
              parentSpanId,
              spanType,
              spanLayer,
              componentId,
              peer,
              isError,
              refs,
            }) =>
              [
                operationName,
                spanId,
                parentSpanId,
                spanType,
                spanLayer,
                componentId,
                peer,
                isError,
                refs.map((ref) => ref.networkAddressUsedAtPeer),
              ].join(' '),
          ),
        ).sort();
      assert.deepEqual(outline(runs[how]), outline(runs.builtIn));
      assert.ok(
        runs[how].otlp.spans.every(({ scope }) => scope.name.startsWith('@opentelemetry/instrumentation-')),
      );
      assert.doesNotMatch(JSON.stringify([runs[how].sw.spans, runs[how].otlp.spans]), /hunter2/);
      assert.equal(runs[how].stderr, '');
    });

    it(`${how}: count in /metrics`, () => {
      const page = parseMetrics(runs[how].result.page);
      assert.equal(page.value('http_server_request_duration_seconds_count', { http_route: '/users/:id' }), 2);
      assert.equal(page.value('http_client_request_duration_seconds_count'), 2);
      assert.equal(
        page.value('db_client_operation_duration_seconds_count', { db_system_name: 'postgresql' }),
        2,
      );
    });
  }

  it('keep their hooks', () => {
    assertHas(runs.inCode.otlp.spans.find(({ kind }) => kind === 'SERVER').attributes, { hooked: true });
  });
});
