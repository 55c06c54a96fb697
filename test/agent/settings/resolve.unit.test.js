const assert = require('node:assert/strict');
const { resolveSettings } = require('../../../dist/agent/settings/resolve');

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
  it('finds a variable behind a line of spaces, and names one that is not UTF-8', () => {
    const { settings, problems } = resolveSettings({}, { '  \nSW_AGENT_NAME': 'caf\uFFFD' });
    assert.equal(settings.serviceName, 'caf\uFFFD');
    assert.deepEqual(problems, ['SW_AGENT_NAME has bytes that are not UTF-8. Save its file as UTF-8.']);
  });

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
});
