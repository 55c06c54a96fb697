const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { resolveSettings } = require('../../../dist/agent/settings/resolve');
const { renderSettingsPage } = require('../../../scripts/settings-page');
const { ROOT, startSkyWalking, traceProgram } = require('../../support');

const work = () => require('contrail-agent').trace('work', () => 'ran');

describe('settings', () => {
  const at = (host, port, tls = false) => ({ host, port, tls });
  const COLLECTOR = 'SW_AGENT_COLLECTOR_BACKEND_SERVICES';
  const typed = [
    ['SW_AGENT_SECURE', ' TRUE ', 'secure', true],
    ['SW_AGENT_SECURE', '"false"\r', 'secure', false],
    ['SW_AGENT_NAME', "' shop '", 'serviceName', 'shop'],
    [COLLECTOR, 'http://oap:11801/', 'collectorAddress', [at('oap', 11801)]],
    [COLLECTOR, 'HTTPS://oap', 'collectorAddress', [at('oap', undefined, true)]],
    [COLLECTOR, '"a:1", "b" ,', 'collectorAddress', [at('a', 1), at('b')]],
    [COLLECTOR, '[::1]:5,::1,[fe80::2]', 'collectorAddress', [at('::1', 5), at('::1'), at('fe80::2')]],
    ['OTEL_TRACES_SAMPLER', 'ParentBased_TraceIdRatio', 'sampler', 'parentbased_traceidratio'],
    ['OTEL_EXPORTER_OTLP_HEADERS', 'a=b%2Cc, d = e=f', 'otlpHeaders', { a: 'b,c', d: 'e=f' }],
    ['OTEL_EXPORTER_PROMETHEUS_HOST', '[::]', 'metricsHost', '::'],
    ['SW_AGENT_MAX_QUEUE_BYTES', '1.5 MiB', 'maxQueueBytes', 1_572_864],
    ['SW_AGENT_SHUTDOWN_TIMEOUT', '5s', 'shutdownTimeout', 5000],
    ['OTEL_EXPORTER_PROMETHEUS_PORT', '', 'metricsPort', 9464],
  ];
  for (const [variable, text, key, value] of typed) {
    it(`reads ${variable}=${JSON.stringify(text)}`, () => {
      const { settings, problems } = resolveSettings({}, { [variable]: text });
      assert.deepEqual([settings[key], problems], [value, []]);
    });
  }

  it('prefers an option, then SW_*, then OTEL_*', () => {
    const env = { SW_AGENT_NAME: 'sw', OTEL_SERVICE_NAME: 'otel' };
    const nameFrom = (...args) => resolveSettings(...args).settings.serviceName;
    assert.deepEqual(
      [
        nameFrom({ serviceName: 'option' }, env),
        nameFrom({}, env),
        nameFrom({}, { ...env, SW_AGENT_NAME: '' }),
      ],
      ['option', 'sw', 'otel'],
    );
  });

  it('warns once for each bad value, and runs on with the default', async () => {
    const { result, stderr, named } = await traceProgram(work, {
      env: {
        OTEL_TRACES_SAMPLER: 'sometimes',
        SW_AGENT_SPAN_LIMIT: '-3',
        OTEL_EXPORTER_OTLP_HEADERS: 'hunter2',
        OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'ftp://me:hunter2@host/',
        SW_AGENT_DISABLE_PLUGINS: 'PG,gp',
      },
    });
    const lines = stderr.trim().split('\n');
    assert.equal(lines.length, 5, stderr);
    assert.match(stderr, /OTEL_TRACES_SAMPLER="sometimes"\. Allowed: one of always_on, /);
    assert.match(stderr, /SW_AGENT_SPAN_LIMIT="-3"\. Allowed: a whole number from 1\./);
    assert.match(stderr, /"gp" in SW_AGENT_DISABLE_PLUGINS\. Allowed: http, /);
    assert.doesNotMatch(stderr, /hunter2/);
    assert.deepEqual([result, named('work').kind], ['ran', 'INTERNAL']);
  });

  it('reaches a collector whose address was typed as a quoted URL', async () => {
    const collector = await startSkyWalking();
    await traceProgram(work, { env: { [COLLECTOR]: ` "http://${collector.address}/" ` } });
    assert.equal(collector.spans.length, 1);
  });

  it('does nothing when disabled', async () => {
    const { result, sw } = await traceProgram(work, { env: { SW_DISABLE: 'True' } });
    assert.deepEqual([result, sw.calls], ['ran', []]);
  });

  it('has a reference page that matches the table (`npm run docs` writes it)', async () => {
    assert.equal(fs.readFileSync(path.join(ROOT, 'docs/settings.md'), 'utf8'), await renderSettingsPage());
  });
});
