const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { renderSettingsPage } = require('../../../scripts/settings-page');
const { ROOT, startSkyWalking, traceProgram } = require('../../support');

const work = () => require('contrail-agent').trace('work', () => 'ran');

describe('settings', () => {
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
    await traceProgram(work, {
      env: { SW_AGENT_COLLECTOR_BACKEND_SERVICES: ` "http://${collector.address}/" ` },
    });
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
