const assert = require('node:assert/strict');
const {
  opensWaitingCursor,
  rememberCursor,
  waitsForData,
} = require('../../dist/plugins/data/mongodb/waiting-cursors');

describe("MongoDB's cursors that wait for data", () => {
  it('are those of change streams and of tailable finds', () => {
    const commands = [
      { aggregate: 'orders', pipeline: [{ $changeStream: {} }] },
      { find: 'log', tailable: true, awaitData: true },
      { aggregate: 'orders', pipeline: [] },
      { find: 'orders' },
    ];
    assert.deepEqual(commands.map(opensWaitingCursor), [true, true, false, false]);
  });

  it('are known by their id at every getMore, in both shapes of reply', () => {
    rememberCursor({ cursor: { id: 7 } });
    rememberCursor({ id: 8n });
    assert.deepEqual(
      [7, 8, 7, 9].map((getMore) => waitsForData({ getMore })),
      [true, true, true, false],
    );
  });
});
