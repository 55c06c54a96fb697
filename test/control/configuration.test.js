const assert = require('node:assert/strict');
const { startPostgres, writeProgram } = require('../support');
const { startControlled } = require('./oap');

async function configure({ app, commands, configurationQueries }, settings) {
  const UUID = crypto.randomUUID();
  commands.configuration.push({ SerialNumber: UUID, UUID, ...settings });
  await app.until(() => configurationQueries.at(-1)?.uuid === UUID);
}

/** The segments that some requests leave, read once a later request, which its caller sampled, has arrived. */
async function segmentsOf({ app, segments }, ...targets) {
  const from = segments.length;
  for (const target of targets) await app.request(target);
  const id = crypto.randomUUID().replaceAll('-', '');
  await app.request('/slow/fast', { headers: { traceparent: `00-${id}-00f067aa0ba902b7-01` } });
  await app.until(() => segments.at(-1)?.traceId === id);
  return segments.slice(from, -1);
}
const spanCounts = async (...args) => (await segmentsOf(...args)).map(({ spans }) => spans.length);

describe('dynamic configuration', () => {
  let oap;
  before(async () => {
    oap = await startControlled({ env: { SW_AGENT_SPAN_LIMIT: '4', SW_IGNORE_SUFFIX: '.local' } });
  });

  it('changes the span limit, keeps it on a bad value, and goes back when the key is removed', async () => {
    await configure(oap, { 'agent.span_limit_per_segment': 2 });
    assert.deepEqual(await spanCounts(oap, '/spans/a'), [2]);
    await configure(oap, { 'agent.span_limit_per_segment': 'many', 'agent.unknown': 1 });
    assert.deepEqual(await spanCounts(oap, '/spans/a'), [2]);
    assert.match(
      oap.app.stderr,
      /warn: Ignoring .*agent.span_limit_per_segment="many". Allowed: a whole number/,
    );
    await configure(oap, {});
    assert.deepEqual(await spanCounts(oap, '/spans/a'), [4]);
  });

  it('replaces the ignore lists, even with an empty one', async () => {
    await configure(oap, { 'agent.ignore_suffix': '.png', 'agent.trace.ignore_path': '/spans/h*' });
    assert.deepEqual(await spanCounts(oap, '/spans/a.png', '/spans/health'), []);
    await configure(oap, { 'agent.ignore_suffix': '' });
    assert.deepEqual(await spanCounts(oap, '/spans/a.local', '/spans/health'), [4, 4]);
    await configure(oap, {});
    assert.deepEqual(await spanCounts(oap, '/spans/a.local'), []);
  });

  it('caps sampling, which ignored requests do not use up', async () => {
    await configure(oap, { 'agent.sample_n_per_3_secs': 1 });
    assert.deepEqual(await spanCounts(oap, '/spans/a.local', '/spans/a', '/slow/fast'), [4]);
    await configure(oap, {});
    assert.deepEqual(await spanCounts(oap, '/spans/a', '/spans/b'), [4, 4]);
  });

  it('turns SQL parameters on and off', async () => {
    const file = writeProgram(async () => {
      const client = new (require('pg').Client)();
      await client.connect();
      const server = require('node:http').createServer((request, response) => {
        client.query('select $1::text', ['bound']).then(() => response.end());
      });
      server.listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));
    });
    const sql = await startControlled({ file, env: (await startPostgres()).env });
    const shown = async () => JSON.stringify(await segmentsOf(sql, '/')).includes('bound');
    await configure(sql, { 'plugin.jdbc.trace_sql_parameters': true });
    assert.equal(await shown(), true);
    await configure(sql, {});
    assert.equal(await shown(), false);
  });
});

describe('polling', () => {
  const count = ({ calls }, method) => calls.filter((each) => each === method).length;

  it('seldom asks for a service that the backend lacks, but as usual after an outage', async () => {
    let outages = 1;
    const status = (method) => {
      if (method === 'fetchConfigurations') return 'UNIMPLEMENTED';
      return method === 'getProfileTaskCommands' && outages-- === 0 ? 'UNAVAILABLE' : undefined;
    };
    const oap = await startControlled({ status });
    await oap.app.until(() => count(oap, 'fetchConfigurations') === 3);
    assert.ok(oap.taskQueries.length > 5);
    assert.deepEqual(await spanCounts(oap, '/spans/a'), [5]);
  });

  it('is not done by a script that only inherited the agent', async () => {
    const file = writeProgram(() => {
      console.log('listening 0');
      return require('contrail-agent').trace('job', () => new Promise((resolve) => setTimeout(resolve, 400)));
    });
    const oap = await startControlled({ file, agent: false, env: { NODE_OPTIONS: '-r contrail-agent' } });
    await oap.app.exited;
    assert.deepEqual(oap.calls, ['collectInSync']);
  });

  it('leaves out what is turned off', async () => {
    const oap = await startControlled({ env: { SW_AGENT_PROFILE_ACTIVE: 'false' } });
    await oap.app.until(() => oap.configurationQueries.length > 2);
    assert.equal(count(oap, 'getProfileTaskCommands'), 0);
  });
});
