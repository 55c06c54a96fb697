const { once } = require('node:events');
const { promisify } = require('node:util');

module.exports = async ({ library, url, destination, protocolVersion }) => {
  const client = require(library).connect(url, { protocolVersion });
  await once(client, 'connect');
  const publish = promisify(client.publish).bind(client);

  return {
    functions: [client.publish, client.on, client.emit],
    subscribe(handler) {
      client.on('message', (_topic, payload, { properties }) =>
        handler(String(payload), { ...properties?.userProperties }),
      );
      return promisify(client.subscribe).call(client, destination, { qos: 1 });
    },
    send(text, userProperties) {
      if (text === 'root') return client.publish(destination, text);
      if (!userProperties) return publish(destination, text);
      return publish(
        destination,
        text,
        Object.freeze({ qos: 1, properties: Object.freeze({ userProperties }) }),
      );
    },
    oddHeaders: [{ traceparent: ['a', 'b'], baggage: ['é=😀', ''] }],
    more: ({ see, handled }) => ({
      async listeners() {
        const [removed, single] = [() => see('removed'), () => see('once')];
        client.on('message', removed).once('message', single);
        see(
          client
            .listeners('message')
            .slice(1)
            .map((listener) => [removed, single].indexOf(listener)),
        );
        client.removeListener('message', removed);
        await Promise.all([handled('heard'), publish(destination, 'heard')]);
        see(client.listenerCount('message'));
      },
    }),
    close: () => new Promise((resolve) => client.end(false, {}, resolve)),
  };
};
