// Two applications from npm, installed together with the packed agent. Each is asked the same with and without it.
const assert = require('node:assert/strict');
const { createHash, randomUUID } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { Client } = require('pg');
const { nodeBinary } = require('../libraries/builds/nodes');
const { appEnv, freePort, onCleanup, request, startBackends, startProcess, tempDir } = require('../support');
const { env, newProject, tarball } = require('./install');

const PASSWORD = 'marked-password';
const POSTGRES = {
  host: process.env.PGHOST ?? '127.0.0.1',
  port: process.env.PGPORT ?? 5432,
  user: process.env.PGUSER ?? 'postgres',
};

/** Gives the URL of an empty database. */
async function newDatabase() {
  const name = `contrail_${randomUUID().replaceAll('-', '')}`;
  const client = new Client(POSTGRES);
  await client.connect();
  await client.query(`CREATE DATABASE ${name}`);
  onCleanup(() => client.query(`DROP DATABASE ${name} WITH (FORCE)`).finally(() => client.end()));
  const login = [POSTGRES.user, process.env.PGPASSWORD ?? ''].map(encodeURIComponent).join(':');
  return `postgres://${login}@${POSTGRES.host}:${POSTGRES.port}/${name}`;
}

const verdaccio = {
  ready: '/-/ping',
  args(port) {
    const config = path.join(tempDir(), 'config.yaml');
    const settings = {
      storage: './storage',
      auth: { htpasswd: { file: './htpasswd' } },
      uplinks: {},
      packages: { '**': { access: '$all', publish: '$authenticated' } },
      web: { enable: false },
      log: { type: 'stdout', level: 'fatal' },
    };
    fs.writeFileSync(config, JSON.stringify(settings));
    return ['node_modules/verdaccio/bin/verdaccio', '--config', config, '--listen', `127.0.0.1:${port}`];
  },
  async use(ask) {
    const user = { name: 'ann', password: PASSWORD };
    const { token } = JSON.parse(await ask('/-/user/org.couchdb.user:ann', { method: 'PUT', json: user }));
    const data = Buffer.from('née archive');
    const dist = {
      shasum: createHash('sha1').update(data).digest('hex'),
      tarball: 'http://127.0.0.1/left/-/left-1.0.0.tgz',
    };
    const json = {
      name: 'left',
      'dist-tags': { latest: '1.0.0' },
      versions: { '1.0.0': { name: 'left', version: '1.0.0', description: 'Grüße', dist } },
      _attachments: { 'left-1.0.0.tgz': { data: data.toString('base64'), length: data.length } },
    };
    await ask('/left', { method: 'PUT', json });
    await ask('/left', { method: 'PUT', json, headers: { authorization: `Bearer ${token}` } });
    await ask('/left');
    await ask('/left/-/left-1.0.0.tgz');
    await ask('/missing');
  },
};

const parseServer = {
  ready: '/parse/health',
  async args(port) {
    const flags = `--appId shop --masterKey master --host 127.0.0.1 --port ${port} --mountGraphQL true
      --serverURL http://127.0.0.1:${port}/parse --databaseURI ${await newDatabase()} --logsFolder ${tempDir()}`;
    return ['node_modules/parse-server/bin/parse-server', ...flags.split(/\s+/)];
  },
  async use(ask) {
    const headers = { 'x-parse-application-id': 'shop', 'x-parse-master-key': 'master' };
    const graphql = (query) => ask('/graphql', { headers, json: { query } });
    await ask('/parse/classes/Item', { headers, json: { name: 'Grüße' } });
    await ask('/parse/classes/Item', { headers });
    await ask('/parse/users', { headers, json: { username: 'ann', password: PASSWORD } });
    await ask('/parse/login', { headers, json: { username: 'ann', password: `wrong-${PASSWORD}` } });
    await graphql('mutation Add { createItem(input: { fields: { name: "tea" } }) { item { name } } }');
    await graphql('query List { items(order: [name_ASC]) { edges { node { name } } } }');
    await graphql('query Broken { items { nothing } }');
  },
};

/** What differs from one run to the next. */
const CHANGING =
  /("(objectId|token|sessionToken|_rev)": ?)"[^"]*"|\d{4}-\d\d-\d\dT[\d:.]+Z|127\.0\.0\.1:\d+/g;

/** Without the frames and process ids. */
const errorsIn = (stderr) => stderr.replace(/^ +at .*\n?|\(node:\d+\)/gm, '');

describe('real applications', () => {
  let cwd, node;

  before(async () => {
    node = await nodeBinary(24);
    cwd = newProject({
      'contrail-agent': `file:${await tarball()}`,
      'parse-server': '9.10.0',
      verdaccio: '6.10.4',
    });
    const { code, stderr } = await startProcess('npm', ['install', '--ignore-scripts'], { cwd, env }).exited;
    assert.equal(code, 0, stderr);
  });

  async function session(application, nodeArgs, settings) {
    const port = await freePort();
    const options = { cwd, env: await appEnv({ ...settings, NODE_PATH: undefined }) };
    const server = startProcess(node, [...nodeArgs, ...(await application.args(port))], options);
    const url = `http://127.0.0.1:${port}`;
    await server.until(async () => (await request(url + application.ready)).status === 200, {
      timeout: 120_000,
    });
    const answers = [];
    await application.use(async (target, requestOptions) => {
      const { status, headers, body } = await request(url + target, requestOptions);
      answers.push({ status, headers: Object.keys(headers), body: body.replace(CHANGING, '$1*') });
      return body;
    });
    return { answers, server };
  }

  /** Gives the answers, and the spans that SkyWalking got. */
  async function compare(application, lastEntry) {
    const { sw, otlp, env: settings } = await startBackends();
    const [plain, traced] = await Promise.all([
      session(application, []),
      session(application, ['-r', 'contrail-agent'], settings),
    ]);
    assert.deepEqual(traced.answers, plain.answers);
    await traced.server.until(() => sw.spans.some(lastEntry) && otlp.spans.length === sw.spans.length);
    const [without, ended] = await Promise.all([plain.server.stop(), traced.server.stop()]);
    assert.deepEqual([ended.code, ended.signal], [without.code, without.signal]);
    assert.deepEqual(errorsIn(ended.stderr), errorsIn(without.stderr));
    assert.ok(!JSON.stringify([sw.spans, otlp.spans]).includes(PASSWORD));
    return { answers: traced.answers, spans: sw.spans };
  }

  it('Verdaccio answers as it does without the agent, and its traces arrive', async () => {
    const { answers, spans } = await compare(verdaccio, (span) =>
      span.tags['http.url']?.endsWith('/missing'),
    );
    assert.deepEqual(
      answers.map(({ status }) => status),
      [201, 401, 201, 200, 200, 404],
    );
    assert.equal(answers[4].body, 'née archive');
    assert.deepEqual(
      spans.map((span) => span.operationName).filter((name) => name !== 'GET:/-/ping'),
      [
        'PUT:/-/user/:org_couchdb_user/:_rev?/:revision?',
        'PUT:/:package/:_rev?/:revision?',
        'PUT:/:package/:_rev?/:revision?',
        'GET:/:package/:version?',
        'GET:/:package/-/:filename',
        'GET:/:package/:version?',
      ],
    );
  });

  it('parse-server answers as it does without the agent, and its traces arrive', async () => {
    const { answers, spans } = await compare(parseServer, (span) => span.tags['http.status_code'] === '400');
    assert.deepEqual(
      answers.map(({ status }) => status),
      [201, 200, 201, 404, 200, 200, 400],
    );
    assert.deepEqual(
      JSON.parse(answers[5].body).data.items.edges.map(({ node }) => node.name),
      ['Grüße', 'tea'],
    );
    const namesInTraceOf = (name) => {
      const { traceId } = spans.find((span) => span.operationName === name);
      return [
        ...new Set(spans.filter((span) => span.traceId === traceId).map((span) => span.operationName)),
      ].sort();
    };
    for (const operation of ['mutation Add', 'query List'])
      assert.deepEqual(namesInTraceOf(operation), ['POST:/graphql', 'pg/query', operation].sort());
    assert.deepEqual(namesInTraceOf('POST:/parse/users'), ['POST:/parse/users', 'pg/query']);
  });
});
