// What an application sees of the log plugins besides its lines. docs/guarantees.md lists each of these.
const assert = require('node:assert/strict');
const { traceProgram } = require('../../support');

function lookAtRecords(folder) {
  const load = require('node:module').createRequire(`${folder}/`);
  const [winston, bunyan] = [load('winston'), load('bunyan')];
  const given = { level: 'info', message: 'hello' };
  const seen = {};
  const format = winston.format((info) => {
    seen.winston = { isOwnObject: info === given, hasTrace: 'trace_id' in info };
    return false;
  })();
  const stream = { write: (record) => (seen.bunyan = { hasTrace: 'trace_id' in record }) };
  require('contrail-agent').trace('work', () => {
    winston.createLogger({ format, transports: [new winston.transports.Console()] }).log(given);
    bunyan.createLogger({ name: 'test', streams: [{ type: 'raw', stream }] }).info('hello');
  });
  return { ...seen, keys: Object.keys(given) };
}

describe('an application that looks at its log records', () => {
  it("finds the trace fields in them, and in winston's formats a copy of its object", async () => {
    for (const agent of [false, undefined]) {
      const hasTrace = agent !== false;
      assert.deepEqual((await traceProgram(lookAtRecords, { input: __dirname, agent })).result, {
        winston: { isOwnObject: !hasTrace, hasTrace },
        bunyan: { hasTrace },
        keys: ['level', 'message'],
      });
    }
  });
});
