const { trace } = require('contrail-agent');

// kafkajs sets a timer with a negative delay. Node's warning holds the time, so it would differ on each run.
const { emitWarning } = process;
process.emitWarning = (...args) => args[1] === 'TimeoutNegativeWarning' || emitWarning(...args);

module.exports = async ({ library, broker, destination: topic }) => {
  const { Kafka, logLevel } = require(library);
  const kafka = new Kafka({
    brokers: [broker],
    logLevel: logLevel.NOTHING,
    retry: { initialRetryTime: 50, retries: 10 },
  });
  const batched = `batched.${topic}`;
  const [admin, producer] = [kafka.admin(), kafka.producer()];
  const clients = [admin, producer];
  await Promise.all(clients.map((client) => client.connect()));
  await admin.createTopics({ topics: [{ topic }, { topic: batched }], waitForLeaders: false });

  async function consume(from, handlers) {
    const consumer = kafka.consumer({ groupId: from, maxWaitTimeInMs: 50 });
    clients.push(consumer);
    await consumer.connect();
    await consumer.subscribe({ topic: from, fromBeginning: true });
    await consumer.run(Object.freeze(handlers));
  }
  const textsOf = (headers) =>
    Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, String(value)]));
  const to = (name, ...values) => ({
    topic: name,
    messages: values.map((value) => Object.freeze({ value })),
  });

  return {
    functions: [producer.send, producer.sendBatch, kafka.consumer({ groupId: 'idle' }).run],
    subscribe: (handler) =>
      consume(topic, {
        eachMessage: ({ message }) => handler(String(message.value), textsOf(message.headers)),
      }),
    send: (value, headers) =>
      producer.send({ topic, messages: Object.freeze([Object.freeze({ value, headers })]) }),
    fail: () => producer.send(to('no such name!', 'lost')),
    oddHeaders: [{ traceparent: Buffer.from([255, 0]), baggage: 'é=😀' }],
    more: ({ see, handled }) => ({
      async batches() {
        const arrival = handled('beside');
        await trace('two topics', () =>
          producer.sendBatch({ topicMessages: [to(batched, 'a', 'b'), to(topic, 'beside')] }),
        );
        await trace('one more', () => producer.send(to(batched, 'c')));
        await arrival;
        const values = await new Promise((resolve, reject) => {
          const eachBatch = async ({ batch }) =>
            resolve(trace('handled batch', () => batch.messages.map(({ value }) => String(value))));
          consume(batched, { eachBatch }).catch(reject);
        });
        see(values);
      },
      async transaction() {
        const transactional = kafka.producer({
          transactionalId: topic,
          idempotent: true,
          maxInFlightRequests: 1,
        });
        clients.push(transactional);
        await transactional.connect();
        const arrival = handled('committed');
        const transaction = await transactional.transaction();
        await trace('transaction', () => transaction.send(to(topic, 'committed')));
        await transaction.commit();
        await arrival;
      },
    }),
    close: () => Promise.all(clients.map((client) => client.disconnect())),
  };
};
