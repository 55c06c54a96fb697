// What an application sees of the web plugins when it looks at its framework. docs/guarantees.md lists what differs.
const assert = require('node:assert/strict');
const { traceProgram } = require('../../support');

const withAndWithout = (program, options) =>
  Promise.all([undefined, false].map((agent) => traceProgram(program, { ...options, agent })));

describe('an application that looks at its framework', () => {
  it("finds its own functions in Koa's routes, and can change them", async () => {
    const args = ['@koa/router', 'koa-router', 'koa-router-oldest', 'scoped-router-oldest'];
    const [traced, plain] = await withAndWithout(require.resolve('./koa-routes'), { args });
    assert.deepEqual(traced.result, Array(4).fill([true, [true, true, true], ['replaced']]));
    assert.deepEqual([traced.result, traced.stderr], [plain.result, plain.stderr]);
    for (const library of args)
      assert.equal(traced.otlp.spans.filter(({ name }) => name === `GET /${library}/:id`).length, 2);
  });

  async function lookAtRoutes(folder) {
    const load = require('node:module').createRequire(`${folder}/`);
    const handler = async function own() {};
    const router = require('express').Router().use(handler).get('/', handler);
    const hapi = load('@hapi/hapi').server();
    hapi.route({ method: 'GET', path: '/', handler });
    const fastify = load('fastify')();
    let given;
    fastify.addHook('onRoute', (route) => void (given = route.handler)).addHook('onRequest', handler);
    await fastify.get('/', handler).ready();
    const found = [
      router.stack[0].handle,
      router.stack[1].route.stack[0].handle,
      hapi.table()[0].settings.handler,
      given,
    ];
    return {
      own: found.map((each) => each === handler),
      hooks: /\(onRequest\) (.*)/.exec(fastify.printRoutes({ includeHooks: true }))[1],
    };
  }

  it("finds its own functions in Express, hapi and Fastify, and the agent's hook in Fastify", async () => {
    const [traced, plain] = await withAndWithout(lookAtRoutes, { input: __dirname });
    assert.deepEqual(plain.result, { own: [true, true, true, true], hooks: '["own()"]' });
    assert.deepEqual(traced.result, { ...plain.result, hooks: '["contrail()","own()"]' });
  });
});
