const { promisify } = require('node:util');
const { trace } = require('contrail-agent');

module.exports = async ({ library, url, destination, callbacks, confirms }) => {
  const amqp = require(callbacks ? `${library}/callback_api` : library);
  const call = (owner, method, ...args) =>
    (callbacks ? promisify(owner[method]) : owner[method]).apply(owner, args);
  const connection = await call(amqp, 'connect', `${url}?frameMax=8192`, {});
  const channel = await call(connection, confirms ? 'createConfirmChannel' : 'createChannel');
  await call(channel, 'assertQueue', destination, { exclusive: true });

  async function get() {
    const { queue } = await call(channel, 'assertQueue', '', { exclusive: true });
    const empty = await call(channel, 'get', queue, {});
    trace('send got', () => channel.sendToQueue(queue, Buffer.from('got')));
    let message;
    while (!message) message = await call(channel, 'get', queue, { noAck: true });
    return [empty, String(message.content)];
  }

  const confirm = () =>
    new Promise((resolve) =>
      channel.sendToQueue('nowhere', Buffer.alloc(0), {}, (error) =>
        resolve(trace('confirmed', () => error)),
      ),
    );

  return {
    functions: [channel.publish, channel.consume, channel.get],
    subscribe: (handler) =>
      call(
        channel,
        'consume',
        destination,
        ({ content, properties }) => handler(String(content), properties.headers),
        { noAck: true },
      ),
    send: (text, headers) =>
      channel.sendToQueue(destination, Buffer.from(text), headers && Object.freeze({ headers })),
    fail: confirms ? undefined : () => channel.sendToQueue(destination, 'no buffer'),
    oddHeaders: [
      { traceparent: { toString: 1, valueOf: 1 }, sw8: [{ toString: 1 }], baggage: true },
      { traceparent: Buffer.from([255, 0]), sw8: 1.5, baggage: null },
      { baggage: `a=${'b'.repeat(7950)}` },
    ],
    more: ({ see, handled }) => ({
      async 'headers that fill a frame'() {
        const arrival = handled('full');
        channel.sendToQueue(destination, Buffer.from('full'), { headers: { own: 'x'.repeat(8100) } });
        see((await arrival).length);
      },
      get: () => get().then(see),
      confirm:
        confirms &&
        (() =>
          trace('confirm', confirm)
            .then(see)
            .then(() => call(channel, 'waitForConfirms'))),
    }),
    close: () => call(connection, 'close'),
  };
};
