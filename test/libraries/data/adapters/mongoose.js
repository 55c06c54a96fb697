const mongoose = require('mongoose');

module.exports = async function () {
  await mongoose.connect(process.env.MONGO_URL, { maxPoolSize: 1 });
  const Member = mongoose.model('Member', new mongoose.Schema({ _id: String }));
  await Member.init();
  await Member.deleteMany({});
  await Member.create({ _id: 'hunter2' });
  return {
    read: (secret) => Member.findById(secret),
    fail: (secret) => Member.create({ _id: secret }),
    pick: (member) => member.id,
    unreachable: ({ host, port }) =>
      mongoose.createConnection(`mongodb://${host}:${port}/shop?serverSelectionTimeoutMS=50`).asPromise(),
    close: () => mongoose.disconnect(),
  };
};
