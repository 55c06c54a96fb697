const assert = require('node:assert/strict');
const { ROOT, onCleanup, request, startProcess, startSkyWalking } = require('./support');

describe('the demo', function () {
  this.timeout(90_000);
  let skyWalking;
  let demo;

  before(async () => {
    skyWalking = await startSkyWalking();
    const env = { PATH: process.env.PATH, ...skyWalking.env };
    demo = await startProcess(process.execPath, ['examples/demo'], { cwd: ROOT, env }).exited;
  });

  it('ends by itself without a terminal, and leaves no service running', async () => {
    assert.deepEqual({ code: demo.code, stderr: demo.stderr }, { code: 0, stderr: '' });
    const addresses = demo.stdout.match(/http:\/\/\S+/g);
    assert.equal(addresses.length, 3);
    for (const address of addresses) await assert.rejects(request(address), { code: 'ECONNREFUSED' });
  });

  it('prints one tree across both services', () => {
    const tree = /^Trace [0-9a-f]{32}\n\n(.*?)\n\n/ms.exec(demo.stdout)[1];
    assert.deepEqual(tree.replace(/ +\d+\.\d ms +━+$/gm, ' (time)').split('\n'), [
      '  orders     server  GET /orders/:id (time)',
      '  orders     client  ├─ SELECT orders (time)',
      '                     │    SELECT sku, quantity FROM orders WHERE id = $1',
      '  orders     client  └─ GET (time)',
      '  inventory  server     └─ GET /stock/:sku (time)',
      '  inventory  client        ├─ SELECT products (time)',
      '                           │    SELECT name FROM products WHERE sku = $1',
      '  inventory  client        └─ SELECT stock (time)',
      '                                SELECT sum(units)::int AS available FROM stock WHERE sku = $1',
    ]);
  });

  it('prints the answer, and the metrics of each service', () => {
    assert.match(demo.stdout, /200 \{"sku":"1001","quantity":3,"name":"Paper plane","available":17\}/);
    assert.match(demo.stdout, /Metrics of orders: \S+\/metrics\n.*http_route="\/orders\/:id".* 1\n/);
    assert.match(demo.stdout, /Metrics of inventory: \S+\/metrics\n.*http_route="\/stock\/:sku".* 1\n/);
  });

  it('prints the cause of each problem', () => {
    for (const cause of [
      /GET \/report took \d+ ms\n +It blocked the event loop for \d+ ms, at renderReport \(services.problems\.js:\d+/,
      /GET \/history took [^]*It ran SELECT sku FROM orders WHERE id = \$1 300 times, for \d+ ms/,
      /GET \/checkout took \d+ ms\n +It waited \d+ ms for a free connection before SELECT products/,
      /GET \/invoice\/42 took \d+ ms\n +It failed with RangeError: Order 42 has no address, at .* \(group \w{8,}\)/,
    ])
      assert.match(demo.stdout, cause);
  });

  it('reports the same trace to SkyWalking when an address is set', async () => {
    const traceId = /^Trace (\w+)/m.exec(demo.stdout)[1];
    const spans = await skyWalking.waitForSpans((span) => span.traceId === traceId, { count: 6 });
    assert.deepEqual(new Set(spans.map((span) => span.segment.service)), new Set(['orders', 'inventory']));
  });

  it('otherwise links to the trace in a console, which ends with it', async () => {
    const options = { cwd: ROOT, env: { PATH: process.env.PATH } };
    const open = startProcess(process.execPath, ['examples/demo', '--keep-open'], options);
    onCleanup(() => open.stop());
    const link = /See it in the console: (http:\S+)\/#\/trace\/(\w+)\n/;
    const [, url, traceId] = await open.until(() => link.exec(open.stdout), { timeout: 60_000 });
    assert.ok(open.stdout.includes(`Trace ${traceId}\n`));
    const json = { query: `{ queryTrace(traceId: "${traceId}") { spans { serviceCode } } }` };
    await open.until(
      async () => (await request(`${url}/graphql`, { json })).json.data.queryTrace.spans.length === 6,
    );
    const { code, stderr } = await open.stop();
    assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    await assert.rejects(request(url), { code: 'ECONNREFUSED' });
  });
});
