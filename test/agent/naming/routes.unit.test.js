const assert = require('node:assert/strict');
const { EndpointNames } = require('../../../dist/agent/naming/endpoints');
const { endsInWildcard, isCatchAll, standsBehind } = require('../../../dist/agent/naming/routes');

describe('the room for pages', () => {
  it('is a small part of the limit, and none of the room for routes', () => {
    const names = new EndpointNames(2000);
    const pages = new Set(Array.from({ length: 3000 }, (_, i) => names.forPage(`/page-${i}-x`)));
    assert.deepEqual([pages.size, pages.has('/{other}')], [201, true]);
    assert.equal(names.forTemplate('/users/:id'), '/users/:id');
  });
});

describe('route templates', () => {
  // prettier-ignore
  const CATCH_ALLS = [
    '*', '/*', '/*rest', '/{*rest}', '{/*rest}', '(.*)', '/(.*)', '/:rest(.*)', '/:rest*', '/{rest*}', '/[...rest]',
    '/[[...rest]]', String(/.*/), String(/(.*)/), String(/^\/(.*)$/), String(/^\/(?!api).*/),
  ];

  it('knows a catch-all in each spelling', () => {
    for (const route of CATCH_ALLS) assert.ok(isCatchAll(route) && endsInWildcard(route), route);
  });

  it('keeps other routes apart', () => {
    for (const route of ['/files/*', '/files/{rest*}', String(/^\/files\/.*/)])
      assert.ok(!isCatchAll(route) && endsInWildcard(route), route);
    for (const route of ['/', '/:slug', '/{id}', '/[id]', '/*/edit', '/:id(\\d+)', String(/^\/re\d+$/)])
      assert.ok(!isCatchAll(route) && !endsInWildcard(route), route);
  });

  it('lets a route that did not run name only what stood in front of it', () => {
    for (const [route, mount, status, expected] of [
      ['/api/users/:id', '/api', 401, true],
      ['/api/users/:id', '', 200, true],
      ['/api/users/:id', '*', 401, true],
      ['/:slug', '', 401, true],
      ['/:slug', '', 200, false],
      ['/:slug', '/graphql', 400, false],
      ['/api/*', '/api', 401, false],
    ])
      assert.equal(standsBehind(route, mount, status), expected, `${route} at ${mount} with ${status}`);
  });
});
