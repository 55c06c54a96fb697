// The console's page in Chromium, against the real console.
const assert = require('node:assert/strict');
const { startConsole } = require('../console/support');
const { startClockedConsole } = require('../console/alarms/clocked-console');
const traffic = require('../console/traffic');
const { waitFor } = require('../support');
const { startBrowser, startBusyConsole } = require('./support/page');
const { realPostgres } = require('./support/postgres');

function segment(traceId, name, size = 1) {
  const now = Date.now();
  const spans = Array.from({ length: size }, (_, spanId) => ({
    spanId,
    parentSpanId: spanId ? 0 : -1,
    operationName: name,
    spanType: spanId ? 'Local' : 'Entry',
    startTime: now,
    endTime: now + 5,
    tags: [{ key: 'db.statement', value: name }],
  }));
  return { traceId, traceSegmentId: traceId, service: 'batch', serviceInstance: 'one', spans };
}

describe('the console’s page', () => {
  let browser, shop, page, faults;
  const open = (server, hash = '') => page.goto(`${server.url}/${hash}`);
  const see = (text, within = 'body') => page.locator(within).getByText(text).first().waitFor();
  const rows = (count) => waitFor(async () => (await page.locator('[data-row]').count()) === count);
  const press = (key) => page.keyboard.press(key);

  before(async () => {
    [browser, shop] = await Promise.all([startBrowser(), startBusyConsole()]);
  });

  beforeEach(async () => {
    page = await browser.newPage();
    page.setDefaultTimeout(15_000);
    faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => /Content.Security/.test(message.text()) && faults.push(message.text()));
  });

  afterEach(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });

  it('filters traces, and keeps the filters in the address', async () => {
    await open(shop);
    await rows(6);
    await page.selectOption('[name=service]', 'payments');
    await rows(3);
    assert.match(page.url(), /#\/traces\?service=payments$/);
    await open(shop, '#/traces?tag=http.status_code%3D502');
    await rows(1);
    await open(shop, '#/traces?min=600000');
    await see('No trace matches');
  });

  it('opens a failed trace from the keyboard, at the span where it failed', async () => {
    await open(shop, '#/traces?errors=1');
    await rows(1);
    await press('j');
    await press('Enter');
    for (const text of ['::int AS cents', 'invalid input syntax', 'Stack', 'charge declined'])
      await see(text, 'aside');
    await press('ArrowLeft');
    await see('card verified', 'aside');
    await press('Home');
    await press('ArrowLeft');
    assert.equal(await page.getByRole('treeitem').count(), 1);
    await press('Escape');
    await page.locator('[data-row]:focus').waitFor();
  });

  it('leads from the map to charts, and from a slow statement to its trace', async () => {
    await open(shop, '#/map');
    await see(/^12$/, 'tr:has-text("storefront → catalog")');
    await page.locator('a.node', { hasText: 'storefront' }).click();
    await see('6 calls', '.charts');
    await page.locator('[data-row]', { hasText: 'checkout' }).click();
    await see('3 calls', '.charts');
    await page.getByRole('link', { name: 'Errors' }).click();
    await see('1 trace', '.heading');
    await open(shop, '#/charts?database=' + encodeURIComponent((await realPostgres()).address));
    await see('15 calls', '.charts');
    await press('4');
    await page.locator('[data-row]', { hasText: 'pg_sleep' }).first().click();
    await page.getByRole('tree').waitFor();
  });

  it('leads from an alarm to its chart and to the traces that caused it', async () => {
    const server = await startClockedConsole();
    const markup = '<b>shop</b>';
    await open(server, '#/alarms');
    await see('No alarms in this period');
    const call = (minutesAgo, ...spans) => traffic.segment(markup, server.now - minutesAgo * 60_000, spans);
    await server.send(
      [0, 1, 2].flatMap((ago) => [
        call(ago, { operationName: '/slow', latency: 3000 }, traffic.sqlSpan('db:5432', 'SELECT 1', 2500)),
        call(ago, { operationName: '/broken', isError: true }),
      ]),
    );
    await server.nextCheck();
    const follow = async (rule, selector) => {
      await open(server, '#/alarms');
      await page.locator('tr', { hasText: rule }).locator(selector).click();
    };
    await page.reload();
    await see('6 alarms', '.charts');
    await see(markup, 'td.alarm');
    assert.equal(await page.locator('td b').count(), 0);
    await follow('service_resp_time_rule', '[data-row]');
    await see('6 calls', '.charts');
    for (const [rule, name] of [
      ['service_instance_resp_time_rule', '/slow'],
      ['service_sla_rule', '/broken'],
    ]) {
      await follow(rule, 'a.beside');
      await see('3 traces', '.heading');
      assert.deepEqual(await page.locator('[data-row]').allTextContents(), [name, name, name]);
    }
    await follow('database_access_resp_time_rule', 'a.beside');
    await see('SELECT 1');
    await open(server, '#/alarms?keyword=database');
    await rows(1);
  });

  it('counts every call over a long period, and says what the charts leave out', async () => {
    const server = await startConsole();
    await server.send([segment('a', 'rare'), segment('b', 'rare'), traffic.segment('batch', 1000, [{}])]);
    await open(server, '#/charts?service=batch&range=1440');
    await see('2 calls', '.charts');
    await see(/^2$/, 'tr:has-text("rare")');
    await see(/Charts and alarms leave out \d+ measurements/);
  });

  it('remembers the theme', async () => {
    await open(shop);
    await press('t');
    await page.reload();
    assert.equal(await page.getAttribute('html', 'data-theme'), 'dark');
  });

  it('says how to connect, holds still under the pointer, and says when the console is gone', async () => {
    const server = await startConsole();
    await open(server);
    await see(`SW_AGENT_COLLECTOR_BACKEND_SERVICES=${server.grpcAddress}`);
    await server.send([segment('a', 'first')]);
    await page.locator('[data-row]').hover();
    await server.send([segment('b', 'second')]);
    await see('Show 1 new trace');
    assert.deepEqual(await page.locator('[data-row]').allTextContents(), ['first']);
    await page.mouse.move(0, 0);
    await rows(2);
    await server.stop();
    await see('The console does not answer');
  });

  it('shows 1,000 spans, and their text as text', async () => {
    const server = await startConsole();
    const [id, markup] = ['a/b?c#d%', '<img src=x><b>bold</b>'];
    await server.send([segment(id, markup, 1000)]);
    await open(server, `#/trace/${encodeURIComponent(id)}`);
    await see('1,000 spans');
    assert.equal(await page.textContent('aside pre'), markup);
    assert.equal(await page.locator('main :is(img, b)').count(), 0);
    await press('End');
    await page.locator('#span-999[aria-selected]').waitFor();
    await server.send(Array.from({ length: 60 }, (_, i) => segment(`t${i}`, markup)));
    await press('Escape');
    await see('The newest 50 traces');
    assert.equal(await page.locator('main :is(img, b)').count(), 0);
  });

  it('says when the oldest traces are being dropped', async () => {
    const server = await startConsole({ args: ['--max-memory', '160MiB'] });
    const tags = [{ key: 'padding', value: 'x'.repeat(4000) }];
    for (let round = 0; round < 200 && (await server.status()).evictedTraces === 0; round++) {
      const segments = Array.from({ length: 200 }, (_, i) => segment(`${round}.${i}`, 'bulky'));
      for (const { spans } of segments) spans[0].tags = tags;
      await server.send(segments);
    }
    await open(server, '#/trace/0.0');
    await see('limit of 160 MiB and is dropping the oldest traces');
    await see('may have been dropped');
  });
});
