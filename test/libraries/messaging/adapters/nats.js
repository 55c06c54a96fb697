const { trace } = require('contrail-agent');

module.exports = async ({ library, url, destination, iterates }) => {
  const nats = require(library);
  const connection = await nats.connect({ servers: url });
  const textOf = ({ data }) => Buffer.from(data).toString();
  const made = new Map();

  /** The same object for the same headers, so that a change to it would show. */
  function headersFor(own) {
    if (!made.has(own)) {
      made.set(own, nats.headers());
      for (const [name, value] of Object.entries(own)) made.get(own).set(name, value);
    }
    return made.get(own);
  }

  async function loop(subscription, handle) {
    for await (const message of subscription) await handle(message).catch(() => {});
  }

  return {
    functions: [connection.publish, connection.subscribe, connection.request],
    subscribe(handler) {
      const handle = (message) =>
        handler(
          textOf(message),
          Object.fromEntries([...(message.headers ?? [])].map(([name, values]) => [name, values.join()])),
        );
      if (iterates) loop(connection.subscribe(destination), handle);
      else
        connection.subscribe(destination, Object.freeze({ callback: (_error, message) => handle(message) }));
    },
    send: (text, own) =>
      connection.publish(destination, Buffer.from(text), own && { headers: headersFor(own) }),
    fail: () => connection.request('nobody.listens', Buffer.alloc(0)),
    more: ({ see, handled }) => ({
      headers: () => see([...made.values()].map((headers) => [...headers])),
      async 'headers that the library cannot decode'() {
        const subject = `raw.${destination}`;
        const arrival = new Promise((resolve) =>
          connection.subscribe(subject, { callback: (_error, message) => resolve(textOf(message)) }),
        );
        await connection.flush();
        const encode = () => Buffer.from('NATS/1.0\r\nnaïve name: 1\r\nno colon\r\n\r\n');
        connection.publish(subject, Buffer.from('raw'), { headers: { encode } });
        see(await arrival);
      },
      async request() {
        const inbox = nats.createInbox();
        connection.subscribe(inbox, { callback: (_error, message) => message.respond(message.data) });
        for (const noMux of [false, true]) {
          const ask = () => connection.request(inbox, Buffer.from('echo'), { noMux, timeout: 10_000 });
          see(textOf(await trace(`request ${noMux}`, ask)));
        }
      },
      async 'largest message'() {
        const arrival = new Promise((resolve) =>
          connection.subscribe(`large.${destination}`, {
            callback: (_error, { data }) => resolve(data.length),
          }),
        );
        connection.publish(`large.${destination}`, Buffer.alloc(connection.info.max_payload));
        see(await arrival);
      },
      'leaving a loop': () =>
        trace('loop', async () => {
          const subscription = connection.subscribe(destination);
          const arrival = handled('last');
          connection.publish(destination, Buffer.from('last'));
          for await (const message of subscription) if (textOf(message) === 'last') break;
          trace('after the loop', () => {});
          await arrival;
        }),
    }),
    close: () => connection.close(),
  };
};
