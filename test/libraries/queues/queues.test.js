const assert = require('node:assert/strict');
const { traceProgram } = require('../../support');

describe('bluebird, dataloader, generic-pool and amqp-connection-manager', () => {
  for (const [age, suffix] of Object.entries({ oldest: '-oldest', newest: '' })) {
    it(`keep each caller's trace in their ${age} versions`, async () => {
      const { result, stderr } = await traceProgram(require.resolve('./callers'), { args: [suffix] });
      assert.equal(result.length, 14);
      assert.deepEqual(
        result.filter(([, kept]) => !kept),
        [],
      );
      assert.doesNotMatch(stderr, /\[contrail\]/);
    });
  }
});
