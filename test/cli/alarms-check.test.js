const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const YAML = require('yaml');
const { ROOT, runApp, tempDir } = require('../support');
const { bin } = require('../../package.json');
const { parseAlarmSettings, readAlarmFile } = require('../../dist/console/alarms/settings');

const CLASSIC = path.join(__dirname, '../console/alarms/classic-settings.yml');

const alarms = (...args) =>
  runApp(path.join(ROOT, bin.contrail), { agent: false, args: ['alarms', ...args] });

function fileOf(settings) {
  const file = path.join(tempDir(), 'rules.yml');
  fs.writeFileSync(file, YAML.stringify(settings));
  return file;
}

function assertSays({ code, stdout }, status, sentences) {
  for (const sentence of sentences) assert.ok(stdout.includes(sentence), `${sentence}\n${stdout}`);
  assert.equal(code, status);
}

describe('contrail alarms check', () => {
  it('explains a classic file, shows its current form, and prints no secret', async () => {
    const ended = await alarms('check', CLASSIC);
    assertSays(ended, 0, [
      'slow_rule (line 3)\n  Fires for each service when service_resp_time is above 400 ms in at least 2 of the last 6 minutes.',
      'is below 9000 (90% success)',
      'has p50 at least 300 ms or p90 at least 900 ms',
      'it sets off failing_rule and (slow_rule or tail_rule)',
      'Hook slack.default\n  Posts to 127.0.0.1:9003.',
      'SkyWalking refuses that form since 9.6',
      'expression: sum(service_resp_time > 400) >= 2',
      'queue_rule: It has no current form',
      '7 rules, 7 hooks, 0 errors, 0 warnings.',
    ]);
    assert.doesNotMatch(ended.stdout + ended.stderr, /SECRET/);
  });

  it('explains the sample, which is in the current form', async () => {
    const ended = await alarms('check', path.join(ROOT, 'examples/alarm-settings.yml'));
    assertSays(ended, 0, [
      'endpoint_percentile for p = 95 is above 500 ms in at least 2 of the last 5 minutes',
      '2 rules, 1 hook, 0 errors, 0 warnings.',
    ]);
    assert.doesNotMatch(ended.stdout, /classic/);
  });

  it('converts a whole file, and keeps its hooks and filters', async () => {
    const { code, stdout, stderr } = await alarms('check', CLASSIC, '--convert');
    assert.equal(code, 0);
    assert.deepEqual(Object.keys(YAML.parse(stdout)), ['rules', 'hooks']);
    const [before, { settings, findings }] = [readAlarmFile(CLASSIC).settings, parseAlarmSettings(stdout)];
    assert.deepEqual(findings, []);
    assert.deepEqual(settings.hooks, before.hooks);
    const kept = ({ rules }, name) => ({
      ...rules.find((rule) => rule.name === name),
      line: 0,
      condition: 0,
    });
    for (const name of ['slow_rule', 'tail_rule', 'idle_rule'])
      assert.deepEqual(kept(settings, name), kept(before, name));

    const passes = (rank, limit) => `(aggregate_labels(service_percentile{p='${rank}'}, max) >= ${limit})`;
    const tail = `sum((${passes(50, 300)} + ${passes(95, 800)} + ${passes(99, 1500)}) > 0) >= 3`;
    assert.deepEqual(
      settings.rules.map(({ condition }) => condition.expression),
      [
        'sum(service_resp_time > 400) >= 2',
        tail,
        'sum(endpoint_cpm == 1) >= 1',
        `((sum(service_sla < 9000) >= 1) * ((sum(service_resp_time > 400) >= 2) + (${tail}))) > 0`,
      ],
    );
    assert.match(stderr, /:34: warning: Rule "queue_rule": It has no current form/);
  });

  it('converts by the deciding percentile, and leaves out a composite over different windows', async () => {
    const percentile = (op, period) => ({
      'metrics-name': 'service_percentile',
      op,
      threshold: '9,9,9,9,9',
      period,
    });
    const file = fileOf({
      rules: { a_rule: percentile('>', 2), b_rule: percentile('<', 3) },
      'composite-rules': { c_rule: { expression: 'a_rule && b_rule' } },
      pagerDutyHooks: { textTemplate: '%s', integrationKeys: ['key'] },
    });
    const { stdout, stderr } = await alarms('check', '--convert', file);
    const { rules, hooks } = YAML.parse(stdout);
    assert.deepEqual(
      Object.values(rules).map(({ expression }) => expression),
      ["sum(service_percentile{p='99'} > 9) >= 1", "sum(service_percentile{p='50'} < 9) >= 1"],
    );
    assert.deepEqual(hooks.pagerduty.default, {
      'is-default': true,
      'text-template': '%s',
      'integration-keys': ['key'],
    });
    assert.match(stderr, /"c_rule": It has no current form: its rules differ/);
  });

  it('ends with 1 for mistakes in the file, and with 2 for those on the command line', async () => {
    const file = fileOf({ rules: { slow: { 'metrics-name': 'service_sla', op: '=>', threshold: 1 } } });
    const [checked, converted, misused] = await Promise.all([
      alarms('check', file),
      alarms('check', file, '--convert'),
      alarms('check'),
    ]);
    assertSays(checked, 1, [
      `${file}:2: error: Rule "slow": the name must end in _rule`,
      `${file}:4: error:`,
      '2 errors',
    ]);
    assert.deepEqual([converted.code, converted.stdout, misused.code], [1, '', 2]);
  });
});
