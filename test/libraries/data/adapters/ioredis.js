const url = require('../fixtures/redis-url');

module.exports = async function ({ library, options }) {
  const Redis = require(library);
  const redis = new Redis(url, options);
  await redis.ping();
  return {
    read: (secret) => redis.sismember('contrail:nothing', secret),
    fail: (secret) => redis.incrby('contrail:nothing', secret),
    pick: (result) => result,
    readWithCallback: (secret, callback) => redis.sismember('contrail:nothing', secret, callback),
    failWithCallback: (secret, callback) => redis.incrby('contrail:nothing', secret, callback),
    functions: [redis.sendCommand, redis.connect],
    unreachable: (address) =>
      new Redis({ ...address, ...options, lazyConnect: true, retryStrategy: null })
        .on('error', () => {})
        .get('a'),
    close: () => redis.quit(),
  };
};
