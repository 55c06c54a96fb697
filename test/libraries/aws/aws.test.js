const assert = require('node:assert/strict');
const { readLambdaEvent } = require('../../../dist/plugins/clients/aws/carrier');
const { contractKit } = require('../../contract/kit');
const { assertHas, traceProgram } = require('../../support');
const { startAws } = require('./stand-in');

const base64 = (text) => Buffer.from(text).toString('base64');
const OFFICIAL = `1-${base64('their-trace')}-${base64('their-segment')}-2-${['shop', 'one', '/buy', 'sqs'].map(base64).join('-')}/their-host`;

for (const sdk of ['sdk3', 'sdk2']) {
  describe(sdk, () => {
    let aws;
    const run = contractKit('aws', {
      adapter: require.resolve('./sdks'),
      input: { sdk },
      async setUp() {
        aws = await startAws();
        const message = {
          Body: 'theirs',
          MessageAttributes: { __revdTraceId: { DataType: 'String', StringValue: OFFICIAL } },
        };
        // One for each of the kit's runs.
        aws.queues.official = [message, message, message];
        return { env: { ...aws.env, SW_AWS_LAMBDA_CHAIN: 'true', SW_AWS_SQS_CHECK_BODY: 'true' } };
      },
    });
    const exitOf = (name) => {
      const exits = run.childrenOf(run.named(name)).filter(({ kind }) => kind !== 'INTERNAL');
      assert.equal(exits.length, 1, `one Exit span for ${name}`);
      return exits[0];
    };
    const swExitOf = (name) =>
      run.sw.spans.find((span) => span.traceId === exitOf(name).traceId && span.spanType === 'Exit');
    const entryOf = (queue) =>
      run.sw.spans.find(
        (span) => span.spanType === 'Entry' && span.operationName === `AWS/SQS/receiveMessage/${queue}`,
      );

    it('keeps every signature valid, also on retry', () => {
      assert.deepEqual(
        aws.requests.filter(({ verified }) => !verified),
        [],
      );
      assert.equal(aws.requests.filter(({ url }) => url.startsWith('/files/flaky')).length, 6);
    });

    it('makes one Exit span for each call, and none for its requests', () => {
      const expected = {
        get: ['AWS/DynamoDB/getItem', 'Database', 138, aws.peer],
        document: ['AWS/DynamoDB/getItem', 'Database', 138, aws.peer],
        put: ['AWS/S3/putObject', 'RPCFramework', 50, aws.peer],
        send: ['AWS/SQS/sendMessage/jobs-{id}', 'MQ', 140, aws.peer],
        empty: ['AWS/SQS/receiveMessage/jobs-{id}', 'RPCFramework', 140, aws.peer],
        publish: ['AWS/SNS/publish/Topic/news-{id}', 'MQ', 139, 'sns.eu-west-1.amazonaws.com'],
        invoke: ['AWS/Lambda/invoke/resize', 'RPCFramework', 124, 'resize'],
      };
      for (const [name, fields] of Object.entries(expected)) {
        const { operationName, spanLayer, componentId, peer } = swExitOf(name);
        assert.deepEqual([operationName, spanLayer, componentId, peer], fields);
      }
      assertHas(exitOf('get').attributes, { 'db.collection.name': 'users', 'aws.request_id': 'request-1' });
      assert.deepEqual(
        run.otlp.spans.filter(({ attributes }) => attributes['http.request.method']),
        [],
      );
    });

    it('records failures, but not an attempt that was retried', () => {
      assert.deepEqual(
        ['missing', 'broken', 'put', 'largest', 'ten'].map((name) => exitOf(name).attributes['error.type']),
        ['ResourceNotFoundException', 'Unhandled', undefined, undefined, undefined],
      );
    });

    it("calls back, and streams a body, in the caller's context", () => {
      assert.equal(run.named('called back').parentSpanId, run.named('callback').spanId);
      assert.equal(run.named('downloaded').parentSpanId, run.named('download').spanId);
    });

    it('gives the consumer a reference to each producer that had room for the trace', () => {
      const tracesOf = (...names) => names.map((name) => exitOf(name).traceId);
      const referred = (queue) => entryOf(queue).refs.map(({ traceId }) => traceId);
      assert.deepEqual(referred('jobs-{id}'), tracesOf('send', 'batch', 'nine'));
      assert.deepEqual(referred('news-{id}'), tracesOf('publish', 'publish batch'));
      assertHas(entryOf('jobs-{id}'), { spanLayer: 'MQ', componentId: 140, peer: aws.peer });
      assert.match(entryOf('jobs-{id}').tags['transmission.latency'], /^\d+$/);
    });

    it("reads and writes the official agent's __revdTraceId", () => {
      assertHas(entryOf('official').refs[0], {
        traceId: 'their-trace',
        parentSpanId: 2,
        parentService: 'shop',
      });
      const carriers = Object.values(aws.queues)
        .flat()
        .map((message) => message.MessageAttributes.__revdTraceId?.StringValue);
      const ours = carriers.find((carrier) => carrier?.startsWith(`1-${base64(exitOf('kept').traceId)}-`));
      assert.equal(ours.slice(ours.lastIndexOf('/') + 1), require('node:os').hostname());
    });

    it('chains a Lambda invocation, and reads the event back', () => {
      const [object, list] = aws.payloads.slice(2, 4);
      assert.match(object, /^\{"__revdTraceId":"[^"]+","n":12345678901234567890\}$/);
      assert.deepEqual(Object.keys(readLambdaEvent(JSON.parse(object)).event), ['n']);
      const { read, event } = readLambdaEvent(Object.freeze(JSON.parse(list)));
      assert.deepEqual([read('sw8').split('-')[1], event], [base64(exitOf('broken').traceId), [1]]);
    });
  });
}

describe('an ES module application with three SDKs', () => {
  it('is traced under -r alone, and by default neither reads bodies nor changes payloads', async () => {
    const aws = await startAws();
    const Body = JSON.stringify({ MessageAttributes: { __revdTraceId: { Value: OFFICIAL } } });
    aws.queues.news = [{ Body, MessageAttributes: {} }];
    const { otlp, named, stderr } = await traceProgram(require.resolve('./app.mjs'), { env: aws.env });
    const parents = otlp.spans.filter(({ kind }) => kind === 'CONSUMER').map((span) => span.parentSpanId);
    assert.deepEqual(parents, ['', named('SQS.SendMessage').spanId]);
    assert.deepEqual([otlp.spans.length, aws.payloads], [6, ['{}']]);
    assert.doesNotMatch(stderr, /contrail/);
  });
});

describe('SW_AGENT_PROPAGATE_TO', () => {
  for (const [hosts, toQueue, toFunction] of [
    ['127.0.0.1', true, false],
    ['*.amazonaws.com', false, true],
  ]) {
    it(`${hosts} decides for a message and an invocation`, async () => {
      const aws = await startAws();
      const env = { ...aws.env, SW_AGENT_PROPAGATE_TO: hosts, SW_AWS_LAMBDA_CHAIN: 'true' };
      const { otlp, named } = await traceProgram(require.resolve('./app.mjs'), { env });
      const { spanId } = named('SQS.SendMessage');
      const isContinued = otlp.spans.some(({ parentSpanId }) => parentSpanId === spanId);
      assert.deepEqual([isContinued, aws.payloads[0] !== '{}'], [toQueue, toFunction]);
    });
  }
});

describe('a call that is given up before any answer', () => {
  async function main({ from }) {
    const load = require('node:module').createRequire(from);
    const { once } = require('node:events');
    const server = require('node:http').createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const config = {
      endpoint: `http://127.0.0.1:${server.address().port}`,
      region: 'eu-west-1',
      credentials: { accessKeyId: 'id', secretAccessKey: 'key' },
    };
    const item = { TableName: 'users', Key: { id: { S: 'one' } } };

    const controller = new AbortController();
    server.once('request', () => controller.abort());
    const { DynamoDB } = load('@aws-sdk/client-dynamodb');
    await new DynamoDB(config).getItem(item, { abortSignal: controller.signal }).catch(() => {});

    const request = new (load('aws-sdk/clients/dynamodb'))(config).getItem(item);
    server.once('request', () => request.abort());
    await request.promise().catch(() => {});
    server.close().closeAllConnections();
  }

  it('fails as "aborted" in both SDKs', async () => {
    const env = { AWS_EC2_METADATA_DISABLED: 'true' };
    const { otlp } = await traceProgram(main, { input: { from: __filename }, env });
    const exits = otlp.spans.filter(({ kind }) => kind === 'CLIENT');
    assert.deepEqual(
      exits.map(({ attributes }) => attributes['error.type']),
      ['aborted', 'aborted'],
    );
  });
});
