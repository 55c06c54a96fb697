// Alarms in a running console: its file, its terminal and its queries.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { spawnConsole, startConsole } = require('../support');
const { refTo, segment, serviceId } = require('../traffic');
const { request, tempDir } = require('../../support');
const { startClockedConsole } = require('./clocked-console');

const rule = (name, metric = 'service_resp_time', more = '') => `
  ${name}_rule:
    expression: sum(${metric} > 1000) >= 1
    period: 5
    silence-period: 0
    message: ${name} {name}
    ${more}`;

function fileWith(...rules) {
  const file = path.join(tempDir(), 'alarm-settings.yml');
  fs.writeFileSync(file, `rules:${rules.join('')}`);
  return file;
}

/** The last three minutes, in this machine's time zone. */
function recently({ now }) {
  const spell = (time) =>
    new Date(time - new Date(time).getTimezoneOffset() * 60_000)
      .toJSON()
      .slice(0, 16)
      .replace('T', ' ')
      .replace(':', '');
  return { start: spell(now - 120_000), end: spell(now), step: 'MINUTE' };
}
const ask = (server, field) =>
  server.query(`query ($time: Duration!) { ${field} }`, { time: recently(server) });
const list = async (server, filter = '', fields = 'message', paging = 'pageSize: 99') =>
  (await ask(server, `getAlarm(duration: $time, paging: { ${paging} }, ${filter}) { msgs { ${fields} } }`))
    .msgs;
const messages = async (...args) => (await list(...args)).map(({ message }) => message);
const slowCall = (server, service = 'web', more) =>
  segment(service, server.now, [{ latency: 1500, ...more }]);

describe('alarms in the console', () => {
  it('answers for alarms by scope, keyword, tag and page, with their trend and their events', async () => {
    const server = await startClockedConsole(
      fileWith(
        rule('Slow', 'service_resp_time', 'tags: { level: WARNING }'),
        rule('link', 'service_relation_server_resp_time').replace('period: 5', 'period: 2'),
      ),
    );
    const caller = segment('web', server.now, [{}, { peer: 'api:80' }]);
    await server.send([slowCall(server, 'api', { refs: [refTo(caller, 1)] })]);
    await server.nextCheck();
    await server.nextCheck();
    assert.deepEqual(await messages(server), ['Slow api', 'link web to api', 'Slow api']);
    assert.deepEqual(await messages(server, '', 'message', 'pageNum: 2, pageSize: 1'), ['link web to api']);
    assert.deepEqual(await messages(server, 'keyword: "WEB"'), ['link web to api']);
    assert.deepEqual(await messages(server, 'tags: [{ key: "level", value: "WARNING" }]'), [
      'Slow api',
      'Slow api',
    ]);
    assert.deepEqual(await list(server, 'scope: ServiceRelation', 'id scope startTime'), [
      { id: serviceId('web'), scope: 'ServiceRelation', startTime: server.now - 60_000 },
    ]);
    assert.deepEqual(await ask(server, 'getAlarmTrend(duration: $time) { numOfAlarm }'), {
      numOfAlarm: [0, 2, 1],
    });
    assert.deepEqual(await ask(server, 'queryAlarmTagAutocompleteKeys(duration: $time)'), ['level']);
    assert.deepEqual(await ask(server, 'queryAlarmTagAutocompleteValues(tagKey: "level", duration: $time)'), [
      'WARNING',
    ]);

    const { events } = await server.query(
      '{ queryEvents(condition: { name: "Alarm", source: { service: "web" }, paging: { pageSize: 9 } }) { events { message type startTime endTime } } }',
    );
    assert.deepEqual(events, [
      {
        message: 'link web to api',
        type: 'Error',
        startTime: server.now - 180_000,
        endTime: server.now - 60_000,
      },
    ]);
    const source = { service: 'api', serviceInstance: '', endpoint: '' };
    const deployed = { uuid: 'u', name: 'Upgrade', source, startTime: server.now, layer: 'GENERAL' };
    await request(`${server.url}/v3/events`, { json: [deployed] });
    assert.deepEqual((await list(server, '', 'events { name }'))[0], { events: [{ name: 'Upgrade' }] });
  });

  it('reloads a file that is rewritten or replaced, and keeps its rules while it is broken or gone', async () => {
    const file = fileWith(rule('first'));
    const server = await startClockedConsole(file);
    await server.send([slowCall(server)]);
    await server.prints(/earlier alarm rules keep running/, () => fs.appendFileSync(file, 'period: ['));
    assert.match(server.lines[0], /alarm-settings\.yml:\d+: error: /);
    await server.prints(/earlier alarm rules keep running/, () => fs.rmSync(file));
    await server.nextCheck();
    await server.prints(/^Reloaded .* Starting afresh: second_rule\.$/, () =>
      fs.renameSync(fileWith(rule('second'), rule('first')), file),
    );
    await server.nextCheck();
    assert.deepEqual(await messages(server), ['first web', 'first web']);
  });

  it('prints a few alarms, each as one plain line, and keeps only the newest', async () => {
    const server = await startClockedConsole(
      fileWith(rule('slow', 'service_resp_time', `tags: { bulk: ${'x'.repeat(900)} }`)),
    );
    const names = Array.from({ length: 400 }, (_, index) => `\x1b[2J\n${index}`);
    await server.send(names.map((name) => slowCall(server, name)));
    await server.nextCheck();
    assert.match(server.lines[0], /^Alarm at \d\d:\d\d, slow_rule for {2}\[2J 0: slow {2}\[2J 0$/);
    assert.deepEqual(server.lines.slice(20), ['And 380 more alarms.']);
    const { numOfAlarm } = await ask(server, 'getAlarmTrend(duration: $time) { numOfAlarm }');
    assert.ok(numOfAlarm[2] > 50 && numOfAlarm[2] < 400, String(numOfAlarm));
    assert.equal((await messages(server))[0], `slow ${names.at(-1)}`);
  });

  it('runs the file beside a command, and leaves that the standard output', async () => {
    const file = fileWith(rule('a'));
    const app = [process.execPath, '-e', 'setInterval(() => {}, 1000)'];
    const server = await startConsole({ args: ['--alarm-settings', file, '--', ...app] });
    fs.appendFileSync(file, rule('b'));
    await server.waitForOutput(/Starting afresh: b_rule\./, 'stderr');
    assert.equal((await server.stop('SIGTERM')).stdout, '');
  });

  it('refuses to start, and runs no command, with a broken or missing file', async () => {
    const broken = fileWith(rule('a', 'service_resp_time', 'colour: red'));
    const start = async (file) => {
      const args = ['--grpc-port', '0', '--http-port', '0', '--alarm-settings', file];
      return (await spawnConsole([...args, '--', process.execPath, '-p', '1'])).exited;
    };
    const endings = await Promise.all([broken, `${broken}.missing`].map(start));
    for (const { code, stdout, stderr } of endings) {
      assert.deepEqual([code, stdout], [1, '']);
      assert.match(stderr, /^contrail console: the alarm settings cannot be used:\n/);
    }
    assert.match(endings[0].stderr, /alarm-settings\.yml:7: error: .*colour/);
    assert.match(endings[1].stderr, /\.missing: error: /);
  });
});
