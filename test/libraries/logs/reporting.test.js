const assert = require('node:assert/strict');
const { assertHas, pairsToObject, traceProgram } = require('../../support');

function main({ library, from }) {
  const exported = require('node:module').createRequire(from)(library);
  const nowhere = new (require('node:stream').Writable)({ write: (_line, _encoding, done) => done() });
  const create = {
    pino: () => exported({ redact: { paths: ['password'], censor: 'masked' } }, nowhere),
    bunyan: () =>
      exported.createLogger({
        name: 'shop',
        serializers: { password: () => 'masked' },
        streams: [{ type: 'raw', stream: { write() {} } }],
      }),
    winston() {
      const { createLogger, format, transports } = exported;
      const mask = format((info) => Object.assign(info, { password: 'masked' }));
      const logger = createLogger({
        format: format.combine(mask(), format.json()),
        transports: [new transports.Stream({ stream: nowhere })],
      });
      const at = (level) => (fields, message) => logger[level](message, fields);
      return { debug: at('debug'), warn: at('warn'), error: at('error') };
    },
  };
  const logger = create[library.replace('-oldest', '')]();
  logger.debug({}, 'below the level');
  require('contrail-agent').trace('job', () => void logger.warn({ password: 'hunter2', items: 3 }, 'low'));
  logger.error({}, 'outside');
}

function withOwnNames({ suffix, from }) {
  const load = (name) => require('node:module').createRequire(from)(name + suffix);
  const stream = new (require('node:stream').Writable)({ write: (_line, _encoding, done) => done() });
  const [pino, { createLogger, format, transports }] = [load('pino'), load('winston')];
  const customLevels = { info: 1, warning: 3, audit: 4, crit: 5 };
  const custom = pino({ customLevels, useOnlyCustomLevels: true }, stream);
  custom.crit('disk full');
  custom.child({ user: 'zoë' }).audit('signed in');
  pino({ messageKey: 'text' }, stream).child({}).info({ message: 'hello' }, 'chat received');
  load('bunyan')
    .createLogger({ name: 'shop', stream })
    .error({ dump: 'x'.repeat(100_000), order: 6 }, 'long');

  const logger = createLogger({
    levels: { error: 0, security: 1, warn: 2, info: 3 },
    format: format.timestamp(),
    transports: [new transports.Stream({ stream, format: format.printf(() => 'line') })],
  });
  const circle = {};
  circle.self = circle;
  logger.security('placed', { order: 7, msg: 'own', time: 35, circle });
  logger.info({ order: 8 });
}

describe('reporting log lines', () => {
  for (const suffix of ['-oldest', '']) {
    it(`keeps each record's own level, message and fields${suffix && ', at the oldest versions'}`, async () => {
      const { sw, otlp } = await traceProgram(withOwnNames, {
        input: { suffix, from: __filename },
        env: { SW_AGENT_LOG_REPORTER_ACTIVE: 'true', OTEL_LOGS_EXPORTER: 'otlp' },
      });
      const expected = [
        { body: 'disk full', severityText: 'CRIT', severityNumber: 21 },
        { body: 'signed in', severityText: 'AUDIT', severityNumber: 13, attributes: { user: 'zoë' } },
        { body: 'chat received', severityText: 'INFO', attributes: { message: 'hello' } },
        { body: 'long', severityText: 'ERROR' },
        { body: 'placed', severityText: 'SECURITY', severityNumber: 13 },
        { body: '{"order":8}', severityText: 'INFO' },
      ];
      assert.equal(otlp.logs.length, expected.length);
      expected.forEach((record, i) => assertHas(otlp.logs[i], record));
      assertHas(otlp.logs[3].attributes, { order: 6 });
      assertHas(otlp.logs[4].attributes, { order: 7, msg: 'own', time: 35, circle: '{"self":"[Circular]"}' });
      assert.deepEqual(
        sw.logs.map(({ tags }) => pairsToObject(tags.data).level),
        expected.map(({ severityText }) => severityText),
      );
    });
  }

  for (const library of ['pino', 'winston', 'bunyan'].flatMap((name) => [`${name}-oldest`, name])) {
    it(`sends what ${library} writes, after its own masking`, async () => {
      const { sw, otlp, named } = await traceProgram(main, {
        input: { library, from: __filename },
        env: { SW_AGENT_LOG_REPORTER_ACTIVE: 'true', OTEL_LOGS_EXPORTER: 'otlp' },
      });
      const { traceId, spanId } = named('job');
      assert.deepEqual(
        otlp.logs.map((line) => [line.body, line.severityText, line.spanId]),
        [
          ['low', 'WARN', spanId],
          ['outside', 'ERROR', ''],
        ],
      );
      assertHas(otlp.logs[0].attributes, { password: 'masked', items: 3 });
      assertHas(JSON.parse(sw.logs[0].body.json.content), { password: 'masked', items: 3 });
      assert.equal(sw.logs[0].traceContext.traceId, traceId);
      assert.equal(pairsToObject(sw.logs[0].tags.data).logger, library.replace('-oldest', ''));
    });
  }
});
