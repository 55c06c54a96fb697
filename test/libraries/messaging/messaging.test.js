const assert = require('node:assert/strict');
const { messagingKit } = require('../../contract/messaging-kit');
const { sharedKafka } = require('../../servers/support/kafka');
const { assertHas, traceProgram } = require('../../support');

const URLS = {
  amqp: process.env.AMQP_URL ?? 'amqp://guest:guest@127.0.0.1:5672',
  mqtt: process.env.MQTT_URL ?? 'mqtt://127.0.0.1:1883',
  nats: process.env.NATS_URL ?? '127.0.0.1:4222',
};
const adapter = (name) => require.resolve(`./adapters/${name}`);
const kindsUnder = (run, span) => run.childrenOf(span).map(({ kind, name }) => `${kind} ${name}`);

// It starts while the other libraries are tested, and the tests that need it see a failure.
before(() => void sharedKafka().catch(() => {}));

for (const input of [
  { library: 'amqplib' },
  { library: 'amqplib', callbacks: true, confirms: true },
  { library: 'amqplib-oldest', confirms: true },
  { library: 'amqplib-oldest', callbacks: true },
]) {
  describe(JSON.stringify(input), () => {
    const run = messagingKit({
      adapter: adapter('amqplib'),
      input: { ...input, url: URLS.amqp },
      system: 'rabbitmq',
      skywalking: { name: 'RabbitMQ//', tag: 'mq.queue', components: [52, 53] },
    });

    it('continues the trace in `get`, and folds the name of a generated queue', () => {
      const operation = input.callbacks ? 'process' : 'receive';
      assert.deepEqual(kindsUnder(run, run.producersOf('send got')[0]), [
        `CONSUMER ${operation} amq.gen-{id}`,
      ]);
    });

    if (input.confirms) {
      it("confirms in the caller's context", () => {
        assert.equal(run.named('confirmed').parentSpanId, run.named('confirm').spanId);
      });
    }
  });
}

for (const input of [
  { library: 'nats' },
  { library: 'nats-oldest' },
  { library: '@nats-io/transport-node', iterates: true },
]) {
  describe(JSON.stringify(input), () => {
    const run = messagingKit({
      adapter: adapter('nats'),
      input: { ...input, url: URLS.nats },
      system: 'nats',
      skywalking: { name: 'NATS/', components: [132, 132] },
      seesErrors: !input.iterates,
    });

    it('makes one Exit span for a request, and folds the name of an inbox', () => {
      for (const name of ['request false', 'request true']) {
        assert.deepEqual(kindsUnder(run, run.named(name)), ['PRODUCER send _INBOX.{id}']);
        // That version drops all headers of a `noMux` request.
        const isLost = name === 'request true' && input.library === 'nats-oldest';
        const consumers = isLost ? [] : ['CONSUMER process _INBOX.{id}'];
        assert.deepEqual(kindsUnder(run, run.producersOf(name)[0]), consumers);
      }
    });

    it("returns to the subscriber's context after a loop", () => {
      assert.equal(run.named('after the loop').parentSpanId, run.named('loop').spanId);
    });
  });
}

for (const input of [
  { library: 'mqtt', protocolVersion: 5 },
  { library: 'mqtt', protocolVersion: 4 },
  { library: 'mqtt-oldest', protocolVersion: 5 },
]) {
  describe(JSON.stringify(input), () => {
    messagingKit({
      adapter: adapter('mqtt'),
      input: { ...input, url: URLS.mqtt },
      system: 'mqtt',
      skywalking: { name: 'MQTT/', components: [0, 0] },
      hasHeaders: input.protocolVersion === 5,
    });
  });
}

for (const library of ['kafkajs', 'kafkajs-oldest']) {
  describe(library, () => {
    const run = messagingKit({
      adapter: adapter('kafkajs'),
      setUp: async () => ({ input: { library, broker: await sharedKafka() } }),
      system: 'kafka',
      skywalking: { name: 'Kafka/', components: [40, 41] },
    });

    it('makes a span for each topic, and links a batch to each of its producers', () => {
      const [first, beside] = run.producersOf('two topics');
      const [second] = run.producersOf('one more');
      const batch = run.consumerOf('batch');
      assert.equal(run.consumerOf('beside').parentSpanId, beside.spanId);
      assertHas(batch.attributes, { 'messaging.batch.message_count': 3 });
      assert.deepEqual(
        batch.links.map(({ spanId }) => spanId),
        [first.spanId, second.spanId],
      );
      const { refs } = run.swNamed('Kafka/batched.orders.{id}/Consumer');
      assert.deepEqual(
        refs.map(({ traceId }) => traceId),
        [first.traceId, second.traceId],
      );
    });

    it('traces the sends of a transaction', () => {
      assert.equal(run.consumerOf('committed').parentSpanId, run.producersOf('transaction')[0].spanId);
    });
  });
}

describe('an ES module application', () => {
  it('is traced under -r alone', async () => {
    const args = [JSON.stringify({ ...URLS, kafka: await sharedKafka() })];
    const { spans } = (await traceProgram(require.resolve('./app.mjs'), { args })).otlp;
    const continued = spans.filter((span) => spans.some(({ spanId }) => spanId === span.parentSpanId));
    assert.deepEqual(continued.map(({ attributes }) => attributes['messaging.system']).sort(), [
      'kafka',
      'mqtt',
      'nats',
      'rabbitmq',
    ]);
  });
});

describe('SW_AGENT_PROPAGATE_TO', () => {
  it('lets only the listed brokers carry the trace, and all have their spans', async () => {
    const amqp = Object.assign(new URL(URLS.amqp), { hostname: 'localhost' });
    const args = [JSON.stringify({ ...URLS, amqp, kafka: await sharedKafka() })];
    const env = { SW_AGENT_PROPAGATE_TO: `localhost:${amqp.port}` };
    const { spans } = (await traceProgram(require.resolve('./app.mjs'), { args, env })).otlp;
    const consumers = spans.filter(({ kind }) => kind === 'CONSUMER');
    assert.deepEqual(
      Object.fromEntries(
        consumers.map((span) => [span.attributes['messaging.system'], span.parentSpanId !== '']),
      ),
      { kafka: false, mqtt: false, nats: false, rabbitmq: true },
    );
    assert.equal(spans.filter(({ kind }) => kind === 'PRODUCER').length, 4);
  });
});

describe('destinations past the limit on endpoint names', () => {
  it('share one name, in SkyWalking also as a tag', async () => {
    const options = { args: [URLS.nats], env: { SW_AGENT_MAX_ENDPOINTS: '2' } };
    const { spans } = (await traceProgram(require.resolve('./many-subjects'), options)).sw;
    assert.deepEqual(
      spans.map(({ operationName, tags }) => [operationName, tags['mq.topic']]),
      ['users.{id}', 'users.{id}', 'red', '{other}', '{other}', 'users.{id}'].map((name) => [
        `NATS/${name}/Producer`,
        name,
      ]),
    );
  });
});
