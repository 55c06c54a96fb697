const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const YAML = require('yaml');
const { tempDir } = require('../../support');
const { assertHas } = require('../../support/program');
const {
  DEFAULT_SETTINGS,
  compilePattern,
  formatFinding,
  parseAlarmSettings,
  readAlarmFile,
} = require('../../../dist/console/alarms/settings');

const CLASSIC = fs.readFileSync(path.join(__dirname, 'classic-settings.yml'), 'utf8');

/** A file whose rule is named on line 2, and has its keys from line 3 on. */
const rule = (...lines) => `rules:\n  a_rule:\n${lines.map((line) => `    ${line}\n`).join('')}`;
/** Further keys start on line 6. */
const classic = (...lines) => rule('metrics-name: service_sla', 'op: "<"', 'threshold: 1', ...lines);
const current = (expression, ...lines) => rule(`expression: ${expression}`, ...lines);
const composite = (expression) =>
  `${classic()}  b_rule: {metrics-name: endpoint_percent, op: "<", threshold: 1}\ncomposite-rules:\n  c_rule:\n    expression: ${expression}\n`;
const hook = (text) => `${classic()}${text}\n`;

function readBytes(bytes) {
  const file = path.join(tempDir(), 'alarm-settings.yml');
  fs.writeFileSync(file, bytes);
  return readAlarmFile(file);
}

function assertFinds({ settings, findings }, severity, line, cause) {
  const found = findings.filter((finding) => finding.severity === severity);
  const shown = findings.map((finding) => formatFinding(finding)).join('\n');
  assert.ok(
    found.some((finding) => finding.line === line && cause.test(finding.text)),
    `${line} ${cause}\n${shown}`,
  );
  assert.equal(settings === undefined, severity === 'error', shown);
  assert.doesNotMatch(shown, /SECRET/);
}

describe('alarm settings', () => {
  it("reads classic rules, with the OAP's defaults", () => {
    const { settings, findings } = parseAlarmSettings(CLASSIC);
    assert.deepEqual(findings, []);
    const [slow, failing, tail, idle, queue] = settings.rules;
    assertHas(slow, {
      name: 'slow_rule',
      line: 3,
      period: 6,
      silencePeriod: 6,
      message: '服务 {name} 很慢, "100%" sûr',
      tags: [{ key: 'level', value: 'WARNING' }],
      onlyAsCondition: false,
    });
    assertHas(failing, { onlyAsCondition: true, message: 'Alarm caused by Rule failing_rule' });
    assertHas(tail.condition, { operator: '>=', thresholds: [300, undefined, 900, 800, 1500], count: 3 });
    assertHas(idle, { period: 1, silencePeriod: 0 });
    assertHas(idle.condition, { operator: '==', count: 1 });
    assertHas(idle.names, { include: ['GET:/cart in shop', 'yes'], exclude: ['GET:/health in shop'] });
    assert.deepEqual(queue.condition.labels, {
      include: ['mail'],
      exclude: ['404'],
      includePattern: 'm.*',
      excludePattern: '.*test',
    });
  });

  it('reads classic hooks, and gives each to every rule', () => {
    const { hooks, rules, compositeRules } = parseAlarmSettings(CLASSIC).settings;
    const names = ['webhook', 'gRPC', 'slack', 'wechat', 'dingtalk', 'feishu', 'welink'].map(
      (kind) => `${kind}.default`,
    );
    for (const list of [hooks.map(({ name }) => name), rules[0].hooks, compositeRules[0].hooks])
      assert.deepEqual(list, names);
    assertHas(hooks[1], { host: '127.0.0.1', port: 9002 });
    assertHas(hooks[2], { template: '{"text": "%s"}', targets: [{ url: 'http://127.0.0.1:9003/SECRET' }] });
    assert.equal(hooks[4].targets[0].secret, 'SECRET');
    assertHas(hooks[6].targets[0], { clientId: 'app', groupIds: ['one', 'two'], robotName: 'robot' });
  });

  it('gives a rule the hooks that it names, or else the default ones', () => {
    const { settings } = parseAlarmSettings(`
rules:
  a_rule: &shared {expression: sum(service_cpm > 1) > 1, period: 4}
  b_rule: {<<: *shared, period: 2, hooks: [webhook.night]}
hooks:
  webhook:
    day: {is-default: yes, urls: [http://127.0.0.1/a]}
    night: {urls: [http://127.0.0.1/b], headers: {X-Key: k}}`);
    assertHas(settings.rules[0], { period: 4, hooks: ['webhook.day'] });
    assertHas(settings.rules[1], {
      period: 2,
      hooks: ['webhook.night'],
      condition: settings.rules[0].condition,
    });
    assert.deepEqual(settings.hooks[1].headers, [{ key: 'X-Key', value: 'k' }]);
  });

  it('binds && tighter than || in a composite rule', () => {
    const { settings } = parseAlarmSettings(composite('a_rule || a_rule && a_rule'));
    assert.deepEqual(settings.compositeRules[0].combination, {
      operator: '||',
      left: 'a_rule',
      right: { operator: '&&', left: 'a_rule', right: 'a_rule' },
    });
  });

  it('counts missing percentile thresholds as 0, as the OAP does', () => {
    const reading = parseAlarmSettings(rule('metrics-name: service_percentile', 'op: ">"', 'threshold: -,9'));
    assertFinds(reading, 'warning', 5, /needs five values/);
    assert.deepEqual(reading.settings.rules[0].condition.thresholds, [undefined, 9, 0, 0, 0]);
  });

  it('reads the settings in a ConfigMap, with the lines of the whole file', () => {
    const inside = classic('count: 2').replace(/^/gm, '    ');
    const text = `{{- if .Values.on }}\ndata:\n  alarm.default.alarm-settings: |-\n${inside}\n  other: 1\n{{- end }}`;
    assertFinds(parseAlarmSettings(text), 'warning', 9, /count 2 is above/);
  });

  it('has default rules that pass its own check', () => {
    const rules = Object.fromEntries(
      DEFAULT_SETTINGS.rules.map(({ name, condition, period }) => [
        name,
        { expression: condition.expression, period },
      ]),
    );
    const { settings, findings } = parseAlarmSettings(YAML.stringify({ rules }));
    assert.deepEqual([settings.rules.length, findings], [6, []]);
  });

  const ERRORS = [
    [classic().replace('a_rule', 'slow'), 2, /must end in _rule/],
    [classic('silence_period: 1'), 6, /unknown key "silence_period". Did you mean "silence-period"\?/],
    [classic().replace('"<"', '"!="'), 4, /unknown operator "!="/],
    [classic().replace('"<"', '>'), 4, /op is empty. Put the operator in quotes/],
    [classic().replace('"<"', '>='), 4, /Put the operator in quotes/],
    [classic().replace(': 1', ': 1,000'), 5, /one number, without commas/],
    [classic().replace(': 1', ': 1s'), 5, /plain number/],
    [classic().replace('sla', 'heatmap'), 3, /heat map/],
    [rule('metrics-name: service_sla', 'op: "<"'), 2, /threshold is missing/],
    [rule(), 2, /needs an expression, or metrics-name/],
    [classic('period: 0'), 6, /whole number from 1/],
    [classic('period: "3"'), 6, /without quotes/],
    [classic('only-as-condition: maybe'), 6, /true or false/],
    [classic('include-names: shop'), 6, /must be a list/],
    [classic('message: {name} is slow'), 6, /starts with \{ in quotes/],
    [classic('op: ">"'), 6, /"op" is already on line 4/],
    [classic('period:\u00a03', 'count: 1'), 6, /plain spaces/],
    [`${classic()}\tperiod: 3`, 6, /not tabs/],
    [`\`\`\`yaml\n${classic()}\`\`\``, 1, /Markdown/],
    [`${classic()}---\nrules:`, 6, /second YAML document/],
    [classic('include-names-regex: "*-prod"'), 6, /not a regular expression.*Write \.\*/],
    [classic('include-names-regex: a)(b'), 6, /not a regular expression/],
    [classic('include-names-regex: a++'), 6, /possessive/],
    [classic('include-names-regex: "[a-z&&[^b]]"'), 6, /class inside a class/],
    [classic('hooks: [slack.team]'), 6, /no hook "slack.team"/],
    [current('sum(service_sla < 1) >= 1', 'count: 1'), 4, /belongs to the classic form/],
    [current('sum(service_sla < 1'), 3, /Expected "\)" at the end/],
    [current('sum(service_sla < 1)'), 3, /must end in a comparison/],
    [current('service_sla < 1'), 3, /a value for each minute/],
    [current('1 < 2'), 3, /reads no metric/],
    [current('sum(service_sla < endpoint_sla) > 1'), 3, /mixes entity levels: service and endpoint/],
    [composite('a_rule && x_rule'), 9, /no rule "x_rule"/],
    [composite('a_rule || b_rule'), 9, /a_rule is about services, b_rule is about endpoints/],
    [composite('a_rule & a_rule'), 9, /Expected && or \|\| before "&"/],
    [composite('(a_rule'), 9, /Expected "\)"/],
    [composite('('.repeat(9000)), 9, /more than 200/],
    [hook('webhooks:\n  - example.test/SECRET'), 7, /not an http/],
    [hook('webhooks: http://127.0.0.1/SECRET'), 6, /must be a list/],
    [hook('http://127.0.0.1/SECRET: 1'), 6, /unknown key \(not shown\)/],
    [hook('webhooks: [*SECRET]'), 6, /no complete anchor/],
    [hook('webhooks: |SECRET'), 6, /not valid YAML/],
    [hook('feishuHooks:\n  textTemplate: x\n  webhooks:\n    - http://127.0.0.1/SECRET'), 9, /expected keys/],
    [hook('gRPCHook: {target_host: "h:1", target_port: 1}'), 6, /without a scheme or a port/],
    [hook('hooks:\n  slack:\n    a: {textTemplate: x}'), 8, /Did you mean "text-template"/],
    [hook('hooks:\n  webhook:\n    a: {headers: {A: "SECRET\\n"}}'), 8, /HTTP does not allow/],
    ['- a', 1, /expected keys with values/],
    ['['.repeat(200_000), 1, /nested more than 32 deep/],
    ['- '.repeat(100_000), 1, /nested more than 32 deep/],
    ['a: &a [*a]', 1, /no complete anchor/],
    [
      `a0: &a0 x\n${[1, 2, 3, 4, 5, 6, 7].map((n) => `a${n}: &a${n} [${`*a${n - 1},`.repeat(20)}]\n`).join('')}`,
      5,
      /expands to more/,
    ],
    ['#'.repeat(300_000), undefined, /too large/],
  ];
  const WARNINGS = [
    [classic('period: 2', 'count: 3'), 7, /count 3 is above the period of 2/],
    [
      classic().replace('service_sla', 'instance_jvm_cpu'),
      3,
      /does not compute the metric "instance_jvm_cpu"/,
    ],
    [classic('period: 2000'), 6, /only the last 1440 minutes/],
    [classic('include-labels: [a]'), 6, /no effect on service_sla/],
    [classic('include-names: [200]'), 6, /takes it for a number/],
    [classic('include-names-regex: (\\w+-?)+'), 6, /repeats a repetition/],
    [classic('only-as-condition: true'), 2, /no composite rule uses it/],
    [current('sum(service_sla) > 1 && sum(service_cpm) > 1'), 3, /10\.2/],
    [hook('slackHooks: {textTemplate: "%s"}'), 6, /not valid JSON/],
    [hook('slackHooks: {textTemplate: "{}"}'), 6, /has no %s/],
    [hook('pagerDutyHooks: {integrationKeys: [SECRET]}'), 6, /does not call/],
    [classic().replace('rules:\n', ''), 1, /only below a line "rules:"/],
    ['webhooks:\n', 1, /no rules/],
  ];
  for (const [severity, cases] of Object.entries({ error: ERRORS, warning: WARNINGS }))
    it(`gives each ${severity} its line and cause, and repeats no secret`, () => {
      for (const [text, line, cause] of cases) assertFinds(parseAlarmSettings(text), severity, line, cause);
    });

  it("matches whole names by Java's patterns", () => {
    for (const [pattern, match, other] of [
      ['a|b', 'b', 'ab'],
      ['(?i)shop', 'SHOP', 'shops'],
      ['\\Qa.b\\E.*', 'a.bc', 'axb'],
      ['\\A\\p{Alpha}+\\z', 'ab', 'a1'],
      ['[\\p{Punct}\\d]+', '/1]', 'a'],
      ['\\p{IsHan}+', '服务', 'ab'],
      ['[\\w-.]+\\:\\-}', 'a-b.c:-}', 'a,:-}'],
      ['(?!test)(?<x>.)\\x{41}{2}', 'bAA', 'bA'],
    ])
      assert.deepEqual(
        [match, other].map((name) => compilePattern(pattern).test(name)),
        [true, false],
        pattern,
      );
  });

  it('reads the same from every Unicode encoding and line ending', () => {
    const utf16 = (text) => Buffer.from(text, 'utf16le');
    const marked = `\ufeff${CLASSIC.replaceAll('\n', '\r\n')}`;
    for (const bytes of [
      marked,
      CLASSIC.replaceAll('\n', '\r'),
      utf16(marked),
      utf16(marked).swap16(),
      utf16(CLASSIC),
      utf16(CLASSIC).swap16(),
    ])
      assert.deepEqual(readBytes(bytes), parseAlarmSettings(CLASSIC));
  });

  it('says why a file cannot be read', () => {
    assertFinds(
      readBytes(Buffer.from(classic('message: \xb7\xfe\xce\xf1'), 'latin1')),
      'error',
      6,
      /legacy code page/,
    );
    assertFinds(readBytes(Buffer.from('fffe000072000000', 'hex')), 'error', undefined, /UTF-32/);
    assertFinds(readBytes(Buffer.alloc(2 ** 20, '#')), 'error', undefined, /too large/);
    assertFinds(readAlarmFile(tempDir()), 'error', undefined, /cannot be read/);
    assertFinds(readAlarmFile(path.join(tempDir(), 'none')), 'error', undefined, /does not exist/);
  });
});
