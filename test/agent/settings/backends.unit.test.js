const assert = require('node:assert/strict');
const { collectorAddresses } = require('../../../dist/agent/settings/backends');
const { resolveSettings } = require('../../../dist/agent/settings/resolve');

describe('reporting to SkyWalking over HTTP', () => {
  it("takes the protocol's port where none is written", () => {
    const ports = (options) =>
      collectorAddresses(resolveSettings(options, {}).settings).map(({ port }) => port);
    const collectorAddress = 'a,b:11800';
    assert.deepEqual(
      [{}, { collectorAddress }, { protocol: 'http' }, { protocol: 'http', collectorAddress }].map(ports),
      [[11800], [11800, 11800], [12800], [12800, 11800]],
    );
  });
});
