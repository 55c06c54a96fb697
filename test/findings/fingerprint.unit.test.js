const assert = require('node:assert/strict');
const { fingerprintOf } = require('../../dist/findings/fingerprint');

const groupOf = (failure) => fingerprintOf({ type: 'Error', message: 'failed', ...failure }, '/agent/');
const saying = (message) => groupOf({ message });
const at = (frames) => groupOf({ stack: ['Error: failed', ...frames].join('\n    at ') });

describe('a fingerprint', () => {
  it('ignores the values in a message', () => {
    for (const [one, other] of [
      ['no order 7', 'no order 123456'],
      ['no order 7', 'no order -2.5'],
      ['no user 3f2b8c1e-9d4a-4c6b-8e2f-1a2b3c4d5e6f', 'no user deadbeef-face-fade-bead-decadefacade'],
      ['no customer cus_N4f8Kq2', 'no customer cus_NffKqzRtYwPb'],
      ['no user "alice"', 'no user "Zoë Müller"'],
      ['cannot mail ann@example.com', 'cannot mail bob.b@example.org'],
      ['no rows 1, 2, 3', 'no rows 4'],
      ['订单123不存在', '订单a9不存在'],
      ['expired at 2026-01-02T03:04:05.678Z', 'expired at 2027-11-12T13:14:15Z'],
      ["ENOENT: open '/srv/a/x.json'", "ENOENT: open 'C:\\b\\y.json'"],
      ['connect ECONNREFUSED 10.0.0.1:5432', 'connect ECONNREFUSED ::1:5433'],
      ['GET http://a.test/users/ann failed', 'GET https://b.test/users/bob failed'],
      ['Bad value in JSON at position 5', 'Bad value in JSON at position 9 (line 1 column 10)'],
      ['e.save is not a function', 'Qt.save is not a function'],
    ])
      assert.equal(saying(one), saying(other), one);
  });

  it('tells failures apart', () => {
    const groups = [
      ...['no order 7', 'no user 7', '订单1不存在', '用户1不存在', 'status code 404', 'status code 500'].map(
        saying,
      ),
      ...['id', 'name'].map((key) => saying(`Cannot read properties of undefined (reading '${key}')`)),
      ...['users', 'orders'].map((name) => saying(`relation "${name}" does not exist`)),
      ...['Error', 'TypeError', '500', '503'].map((type) => groupOf({ type })),
      ...['GET:/a', 'GET:/b'].map((operation) => groupOf({ operation })),
      ...['ENOTFOUND', 'ECONNRESET'].map((code) =>
        groupOf({ stack: `Error\nCaused by: Error [${code}]: x` }),
      ),
      ...['load (/a/users.js:1:1)', 'save (/a/users.js:1:1)', 'load (/a/orders.js:1:1)'].map((frame) =>
        at([frame]),
      ),
    ];
    assert.equal(new Set(groups).size, groups.length);
  });

  it('ignores what a deployment changes', () => {
    const group = at(['Orders.load (/srv/v1/app.js:10:5)', 'Object.<anonymous> (/srv/v1/main.js:3:1)']);
    for (const frames of [
      ['load (C:\\Program Files (x86)\\app.ts:99:1)', 'async C:\\main.ts:1:1'],
      ['Object.load [as get] (file:///b/app-5KQ2ZJ7A.mjs:1:1)', '/b/main.3fa9c2d1.js:1:9'],
      [
        'Object.openSync (node:fs:573:18)',
        'Client.query (/b/node_modules/pg/client.js:1:1)',
        'async Orders.load (/b/app.js:1:1)',
        'Array.map (<anonymous>)',
        'trace (/agent/core.js:1:1)',
        '/b/main.js:2:2',
        'next (/b/node_modules/router/index.js:1:1)',
        'checkUser (/b/app.js:5:1)',
      ],
    ])
      assert.equal(at(frames), group, frames[0]);
  });
});
