const assert = require('node:assert/strict');
const { Refusals } = require('../../dist/reporters/refusals');

describe('refusals', () => {
  it('rest from the second in a row, ever longer, until a request is accepted', () => {
    const refusals = new Refusals();
    const rests = Array.from({ length: 9 }, () => refusals.add() / 1000);
    assert.deepEqual([rests, refusals.isResting], [[0, 5, 10, 20, 40, 80, 160, 300, 300], true]);
    refusals.clear();
    assert.deepEqual([refusals.add(), refusals.isResting], [0, false]);
  });
});
