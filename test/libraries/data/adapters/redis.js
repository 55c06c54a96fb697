const url = require('../fixtures/redis-url');

module.exports = async function ({ library, pooled }) {
  const { createClient, createClientPool } = require(library);
  const client = pooled ? createClientPool({ url }, { minimum: 1, maximum: 1 }) : createClient({ url });
  await client.connect();
  return {
    read: (secret) => client.sIsMember('contrail:nothing', secret),
    fail: (secret) => client.sendCommand(['NOSUCH', secret]),
    pick: (result) => result,
    functions: [client.sendCommand, client.connect],
    unreachable: (address) =>
      createClient({ socket: { ...address, reconnectStrategy: false } })
        .on('error', () => {})
        .connect(),
    exhausted:
      pooled &&
      (async () => {
        const full = await createClientPool(
          { url },
          { minimum: 1, maximum: 1, acquireTimeout: 20 },
        ).connect();
        await full.execute(() => full.get('contrail:nothing')).finally(() => full.destroy());
      }),
    close: () => (client.close ? client.close() : client.quit()),
  };
};
