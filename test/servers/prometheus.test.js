const assert = require('node:assert/strict');
const fs = require('node:fs');
const YAML = require('yaml');
const dashboard = require('../../config/prometheus/grafana-dashboard.json');
const { waitFor } = require('../support');
const { checkMetrics, checkRules, startPrometheus, startShop } = require('./support');

const ALERTS = require.resolve('../../config/prometheus/alerts.yml');
const DURATION = 'http_server_request_duration_seconds';

describe('/metrics, scraped by Prometheus', () => {
  const traceIds = [];
  let prometheus, orders;

  const query = async (expression) => (await prometheus.api('query', { query: expression })).result;
  const valueOf = async (expression) => Number((await query(expression))[0]?.value[1]);

  before(async () => {
    ({ orders } = await startShop('scraped'));
    for (const id of [1, 2, 3, 'nobody']) {
      traceIds.push((await orders.request(`/orders/${id}`)).json.traceparent.split('-')[1]);
    }
    prometheus = await startPrometheus([orders.metricsUrl]);
    let target;
    await waitFor(
      async () => {
        [target] = (await prometheus.api('targets')).activeTargets;
        return (await valueOf('up')) === 1;
      },
      { timeout: 60_000, interval: 250, what: () => `a good scrape of ${JSON.stringify(target)}` },
    );
  });

  it('counts requests by method, route and status', async () => {
    const series = await query(`${DURATION}_count`);
    const row = ({ metric, value }) => [
      metric.http_request_method,
      metric.http_route,
      metric.http_response_status_code,
      value[1],
    ];
    assert.deepEqual(series.map(row).sort(), [
      ['GET', '/orders/:id', '200', '3'],
      ['GET', '/orders/:id', '500', '1'],
    ]);
  });

  it('has buckets that give a quantile', async () => {
    assert.ok((await valueOf(`histogram_quantile(0.5, sum by (le) (${DURATION}_bucket))`)) > 0);
  });

  it('counts outgoing calls and queries', async () => {
    assert.equal(await valueOf('sum(http_client_request_duration_seconds_count)'), 4);
    assert.equal(await valueOf('sum(db_client_operation_duration_seconds_count)'), 4);
  });

  it('stores exemplars that name the traces of those requests', async () => {
    const stored = await waitFor(async () => {
      const series = await prometheus.api('query_exemplars', { query: `${DURATION}_bucket` });
      return series.length > 0 && series.flatMap(({ exemplars }) => exemplars);
    });
    for (const { labels } of stored) assert.ok(traceIds.includes(labels.trace_id), JSON.stringify(labels));
  });

  it("passes promtool check metrics, but for one name that is OpenTelemetry's", async () => {
    const { code, stdout, stderr } = await checkMetrics((await orders.scrape()).text);
    const output =
      'db_client_connection_count non-histogram and non-summary metrics should not have "_count" suffix\n';
    assert.deepEqual({ code, output: stdout + stderr }, { code: 3, output });
  });

  it('has alert rules that promtool accepts', async () => {
    const { code, stdout, stderr } = await checkRules(ALERTS);
    assert.equal(code, 0, stdout + stderr);
    assert.match(stdout, /9 rules found/);
  });

  it('gives data to every query of the dashboard, and to every alert short of its threshold', async () => {
    const panels = dashboard.panels.flatMap(({ targets }) => targets.map(({ expr }) => expr));
    const variables = dashboard.templating.list.flatMap(
      ({ query }) => /^label_values\((.*),/.exec(query)?.[1] ?? [],
    );
    const alerts = YAML.parse(fs.readFileSync(ALERTS, 'utf8')).groups[0].rules;
    const expressions = [
      ...[...panels, ...variables].map((text) =>
        text.replace(/\$(job|instance)/g, '.+').replaceAll('$__rate_interval', '1m'),
      ),
      ...alerts.map(({ expr }) => expr.replace(/ > [\d.]+$/, '')),
    ];
    for (const expression of expressions) {
      const hasData = async () => {
        await Promise.all(['1', 'nobody'].map((id) => orders.request(`/orders/${id}`)));
        return (await query(expression)).some(({ value }) => Number.isFinite(Number(value[1])));
      };
      await waitFor(hasData, { timeout: 30_000, interval: 100, what: expression });
    }
  });
});
