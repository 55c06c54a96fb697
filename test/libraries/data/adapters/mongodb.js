module.exports = async function ({ library, hasCallbacks }) {
  const { MongoClient } = require(library);
  const client = await MongoClient.connect(process.env.MONGO_URL, { maxPoolSize: 1 });
  const users = client.db().collection('users');
  await users.deleteMany({});
  await users.insertOne({ _id: 'hunter2', name: 'Ann' });
  return {
    read: (secret) => users.findOne({ _id: secret }),
    fail: (secret) => users.insertOne({ _id: secret }),
    pick: (user) => user,
    ...(hasCallbacks && {
      readWithCallback: (secret, callback) => users.findOne({ _id: secret }, callback),
      failWithCallback: (secret, callback) => users.insertOne({ _id: secret }, callback),
    }),
    stream: () => users.find().stream(),
    unreachable: ({ host, port }) =>
      MongoClient.connect(`mongodb://${host}:${port}/shop?serverSelectionTimeoutMS=50`),
    close: () => client.close(),
  };
};
