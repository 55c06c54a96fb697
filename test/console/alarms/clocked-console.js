// A whole console in this process, with a clock that the test moves.
const assert = require('node:assert/strict');
const { startConsole } = require('../../../dist/console');
const { onCleanup, request, waitFor } = require('../../support');

const MINUTE = 60_000;

/** `now` is its time, `lines` what it has printed, and `nextCheck()` waits for the next minute's alarms. */
async function startClockedConsole(alarmFile) {
  const server = { now: Math.floor(Date.now() / MINUTE) * MINUTE + 30_000, lines: [] };
  const { url, close } = await startConsole({
    host: '127.0.0.1',
    grpcPort: 0,
    httpPort: 0,
    allowedHosts: [],
    allowedOrigins: [],
    memoryLimitBytes: 160 * 2 ** 20,
    alarmFile,
    now: () => server.now,
    print: (line) => server.lines.push(line),
  });
  onCleanup(close);
  /** Does something, and waits for a new line that matches. */
  async function prints(pattern, action) {
    const from = server.lines.length;
    await action();
    await waitFor(() => server.lines.slice(from).some((line) => pattern.test(line)), {
      what: () => `${pattern} in:\n${server.lines.join('\n')}`,
    });
  }
  return Object.assign(server, {
    url,
    prints,
    nextCheck: () => prints(/^Alarm at/, () => (server.now += MINUTE)),
    send: async (json) => assert.equal((await request(`${url}/v3/segments`, { json })).status, 200),
    async query(query, variables) {
      const { data, errors } = (await request(`${url}/graphql`, { json: { query, variables } })).json;
      assert.equal(errors, undefined);
      return Object.values(data)[0];
    },
  });
}

module.exports = { startClockedConsole };
