// What an application sees of the ioredis plugin when it looks closely. docs/guarantees.md lists it.
const assert = require('node:assert/strict');
const { traceProgram } = require('../../support');
const url = require('./fixtures/redis-url');

async function lookClosely({ library, url }) {
  const Redis = require(library);
  const redis = new Redis(url);
  const command = new Redis.Command('echo', ['hello']);
  const { resolve, reject } = command;
  await redis.sendCommand(command);
  redis.disconnect();
  return [command.resolve === resolve, command.reject === reject];
}

describe('an application that looks at an ioredis command', () => {
  it('finds stand-ins for its `resolve` and `reject`', async () => {
    for (const agent of [false, undefined]) {
      const { result } = await traceProgram(lookClosely, {
        input: { library: require.resolve('ioredis'), url },
        agent,
      });
      assert.deepEqual(result, Array(2).fill(agent === false));
    }
  });
});
