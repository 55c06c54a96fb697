const { leakKit } = require('../../contract/leak-kit');
const { startMongo } = require('../../servers/support/mongo');

describe('the errors of Redis and MongoDB clients, and of mongoose', () => {
  leakKit({
    fixture: require.resolve('./fixtures/failures'),
    setUp: startMongo,
    messages: {
      'ioredis, command, word': 'ERR unknown command ?',
      'mongodb, duplicate, huge': 'E11000 duplicate key error collection: shop.leaks index: _id_ dup key: ?',
      'mongoose, cast, small': 'Cast to Number failed for value ? at path "age" for model "Guest"',
    },
  });
});
