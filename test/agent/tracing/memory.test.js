const assert = require('node:assert/strict');
const { startPostgres, traceProgram } = require('../../support');

/** Gives, for each kind of work, how many MB stay on the heap while its finished spans are still held. */
async function keptByKind() {
  const http = require('node:http');
  const { once } = require('node:events');
  const { Client } = require('pg');
  const { currentSpan, trace } = require('contrail-agent');
  const [SIZE, TIMES] = [1_000_000, 8];
  let made = 0;
  const large = () => Buffer.alloc(SIZE, `${made++}x`).toString();

  const held = [];
  const server = http.createServer({ maxHeaderSize: 4 * SIZE }, (request, response) => {
    held.push(currentSpan());
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const get = (path, headers) =>
    new Promise((done) =>
      http.get({ host: '127.0.0.1', port: server.address().port, agent: false, path, headers }, (response) =>
        response.resume().on('close', done),
      ),
    );
  const db = new Client();
  await db.connect();
  const fail = (error) => trace('fails', () => Promise.reject(error)).catch(() => {});

  const kinds = {
    statement: () => db.query(`SELECT length('${large()}')`),
    statementFromFile: () => db.query(`SELECT ${made} AS a_long_enough_name; ${large()}`.split(';', 1)[0]),
    boundValue: () => db.query('SELECT length($1)', [large()]),
    path: () => get(`/a-path-of-some-length/${large()}`),
    query: () => get(`/${'abcdefghijklm'[made % 13]}-path-of-some-length?a_key_of_some_length=${large()}`),
    header: () => get('/', { 'user-agent': large(), 'x-forwarded-for': `2001:db8:85a3::8a2e,${large()}` }),
    name: () => trace(large().slice(0, 50), () => {}),
    attribute: () => trace('a', { attributes: { whole: large(), parts: [large().slice(0, 50)] } }, () => {}),
    event: () => trace('e', (span) => void span.addEvent(large(), { part: large().slice(0, 50) })),
    error: () => fail(new Error(large())),
    errorFromFile: () => fail(new Error(large().slice(0, 50))),
  };
  const heapMb = async () => {
    // The last text that a regular expression read stays alive.
    /./.test('.');
    await new Promise(setImmediate);
    global.gc();
    return process.memoryUsage().heapUsed / SIZE;
  };
  const kept = {};
  for (const [kind, work] of Object.entries(kinds)) {
    await work();
    kept[kind] = await trace('import', async () => {
      const before = await heapMb();
      for (let i = 0; i < TIMES; i++) await work();
      return Math.round((await heapMb()) - before);
    });
  }
  server.close();
  await db.end();
  return kept;
}

describe('what a span keeps alive', () => {
  const cases = {
    'by default': {},
    'when it is not sampled': { OTEL_TRACES_SAMPLER: 'always_off' },
    'when all is captured': {
      SW_AGENT_CAPTURE_STATEMENT_LITERALS: 'true',
      SW_AGENT_CAPTURE_QUERY_VALUES: 'true',
      SW_SQL_TRACE_PARAMETERS: 'true',
    },
  };
  for (const [title, env] of Object.entries(cases)) {
    it(`is within its limits ${title}`, async function () {
      this.timeout(90_000);
      const { result } = await traceProgram(keptByKind, {
        env: { ...(await startPostgres()).env, ...env },
        nodeArgs: ['--expose-gc'],
      });
      assert.equal(Object.keys(result).length, 11);
      // Keeping each text would take 8 MB or more.
      assert.deepEqual(
        Object.entries(result).filter(([, megabytes]) => megabytes > 3),
        [],
      );
    });
  }
});
