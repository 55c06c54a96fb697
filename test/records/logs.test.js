const assert = require('node:assert/strict');
const {
  assertHas,
  pairsToObject,
  runApp,
  startOtlp,
  startSkyWalking,
  traceProgram,
  traceServer,
  writeProgram,
} = require('../support');

const TO_BOTH = { SW_AGENT_LOG_REPORTER_ACTIVE: 'true', OTEL_LOGS_EXPORTER: 'otlp' };
const textsIn = (sw) => sw.logs.map(({ body }) => body.text.content);

function talk() {
  let reads = 0;
  console.debug('quiet');
  require('contrail-agent').trace('job', { kind: 'entry' }, () =>
    console.warn('%s left', { toString: () => ++reads }),
  );
  console.error('\x1b[31mred\x1b[0m');
  process.on('exit', () => console.log('last'));
}

function chatter() {
  const server = require('node:http').createServer((request, response) => {
    for (let i = 0; i < 500; i++) console.log('x'.repeat(100));
    response.end();
  });
  server.listen(0, '127.0.0.1', () => process.stdout.write(`listening ${server.address().port}\n`));
}

describe('logs', () => {
  it('sends console lines to both backends, linked to their span, and prints them as ever', async () => {
    const { sw, otlp, named, swNamed, stdout, stderr } = await traceProgram(talk, { env: TO_BOTH });
    assert.deepEqual([stdout, stderr], ['quiet\nlast\n', '1 left\n\x1b[31mred\x1b[0m\n']);
    assert.deepEqual(textsIn(sw), ['quiet', '1 left', 'red', 'last']);
    assert.deepEqual(
      sw.logs.map(({ tags }) => pairsToObject(tags.data).level),
      ['DEBUG', 'WARN', 'ERROR', 'INFO'],
    );
    const { traceId, traceSegmentId } = swNamed('job').segment;
    assertHas(sw.logs[1], {
      service: 'program',
      endpoint: 'job',
      traceContext: { traceId, traceSegmentId, spanId: 0 },
    });
    assert.equal(sw.logs[0].traceContext, null);
    assertHas(otlp.logs[1], { body: '1 left', severityNumber: 13, traceId, spanId: named('job').spanId });
  });

  it('delivers at the exit when the sender runs in the main thread, as in a bundle', async () => {
    function withoutSenderFile() {
      const fs = require('node:fs');
      const { existsSync } = fs;
      fs.existsSync = (file) => !String(file).endsWith('thread.js') && existsSync(file);
      console.log('one');
      console.log('two');
      process.exit();
    }
    const { sw, otlp, stderr } = await traceProgram(withoutSenderFile, {
      env: { ...TO_BOTH, SW_AGENT_LOGGING_LEVEL: 'info' },
    });
    assert.match(stderr, /Sending from the main thread/);
    assert.deepEqual(
      [textsIn(sw), otlp.logs.map(({ body }) => body)],
      [
        ['one', 'two'],
        ['one', 'two'],
      ],
    );
  });

  for (const protocol of ['http/json', 'grpc']) {
    it(`sends the chosen levels over ${protocol}, with the settings of that signal`, async () => {
      const own = await startOtlp({ protocol });
      const { sw, otlp, named } = await traceProgram(talk, {
        env: {
          OTEL_LOGS_EXPORTER: 'otlp',
          SW_AGENT_LOG_REPORTER_LEVEL: 'warn',
          OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: `${own.url}/logs`,
          OTEL_EXPORTER_OTLP_LOGS_PROTOCOL: protocol,
          OTEL_EXPORTER_OTLP_HEADERS: 'general=1',
          OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'traces=1',
        },
      });
      assert.deepEqual(
        own.logs.map(({ body, spanId }) => [body, spanId]),
        [
          ['1 left', named('job').spanId],
          ['red', ''],
        ],
      );
      assertHas(own.requests[0].headers, { general: '1', traces: undefined });
      assertHas(otlp.requests[0].headers, { general: undefined, traces: '1' });
      assert.deepEqual([sw.logs, otlp.logs], [[], []]);
    });
  }

  it('makes no service of a script that only inherits the agent, and keeps the first lines of one that listens', async () => {
    const sw = await startSkyWalking();
    const env = { ...sw.env, SW_AGENT_LOG_REPORTER_ACTIVE: 'true', NODE_OPTIONS: '-r contrail-agent' };
    function main(listens) {
      console.log('early');
      if (listens) require('node:net').createServer().listen(0, '127.0.0.1').unref();
    }
    await runApp(writeProgram(main, false), { agent: false, env });
    assert.deepEqual(sw.calls, []);
    await runApp(writeProgram(main, true), { agent: false, env });
    assert.deepEqual(textsIn(sw), ['early']);
  });

  const total = async (app, name, wanted) => {
    const lines = (await (await fetch(app.metricsUrl)).text()).split('\n');
    const matching = lines.filter(
      (line) => line.startsWith(`contrail_records_${name}{`) && wanted.test(line),
    );
    return matching.reduce((sum, line) => sum + Number(line.split(' ')[1]), 0);
  };

  it('drops and counts what does not fit in its queue, while spans go on', async () => {
    const env = { SW_AGENT_LOG_REPORTER_ACTIVE: 'true', SW_AGENT_MAX_LOG_QUEUE_BYTES: '16KiB' };
    const { sw, app, call } = await traceServer(chatter, { env });
    sw.answer(({ path }) => (path.includes('LogReport') ? { silent: true } : {}));
    await call('/');
    const dropped = await app.until(() => total(app, 'dropped_total', /signal="logs",reason="queue_full"/));
    assert.equal(dropped + (await total(app, 'queued', /signal="logs"/)), 500);
  });

  it('seldom asks a backend that takes no logs, says so once, and goes on when it does', async () => {
    const { sw, otlp, app, call } = await traceServer(chatter, { env: TO_BOTH });
    const forLogs = ({ path }) => /LogReport|logs/.test(path);
    sw.answer((made) => (forLogs(made) ? { status: 'UNIMPLEMENTED' } : {}));
    otlp.answer((made) => (forLogs(made) ? { status: 404 } : {}));
    for (const lines of [1000, 2000]) {
      await call('/');
      await app.until(
        async () => (await total(app, 'dropped_total', /signal="logs",reason="rejected"/)) === lines,
      );
    }
    for (const made of [sw.calls, otlp.requests]) assert.ok(made.filter(forLogs).length <= 3);
    sw.answer();
    otlp.answer();
    await app.until(async () => (await call('/')) && sw.logs.length > 0 && otlp.logs.length > 0);
    assert.equal(app.stderr.match(/takes no log lines/g).length, 2);
  });
});
