// When rules fire, by a clock of our own.
const assert = require('node:assert/strict');
const { Checker } = require('../../../dist/console/alarms/checker');
const { parseAlarmSettings } = require('../../../dist/console/alarms/settings');
const { Analysis } = require('../../../dist/console/analysis');
const { refTo, segment, serviceId, sqlSpan } = require('../traffic');

const MINUTE = 60_000;
const classic = (metric, op, threshold, more) => ({
  'metrics-name': metric,
  op,
  threshold,
  period: 3,
  count: 1,
  'silence-period': 0,
  message: '{name}',
  ...more,
});
const slow = (more) => classic('service_resp_time', '>', 1000, more);
const current = (expression, more) => ({
  expression,
  period: 3,
  'silence-period': 0,
  message: '{name}',
  ...more,
});

function settingsOf(rules, composites) {
  const { settings, findings } = parseAlarmSettings(JSON.stringify({ rules, 'composite-rules': composites }));
  assert.ok(settings, JSON.stringify(findings));
  return settings;
}

describe('the windows of alarm rules', () => {
  let now, analysis, checker, warnings;
  beforeEach(() => {
    now = Date.UTC(2024, 0, 31, 12, 0, 0);
    analysis = new Analysis(() => now);
    warnings = [];
  });
  afterEach(() => assert.deepEqual(warnings, []));

  const run = (...settings) =>
    (checker = new Checker(
      settingsOf(...settings),
      analysis.metrics,
      () => now,
      (text) => warnings.push(text),
    ));
  const call = (latency, service = 'web', more) =>
    analysis.addSegment(segment(service, now, [{ latency, ...more }]));
  const meter = (name, value, labels = []) =>
    analysis.addMeterReport({
      service: 'web',
      serviceInstance: 'one',
      timestamp: now,
      meters: [{ name, labels, value }],
    });
  const event = (name, source) =>
    analysis.addEvent({
      name,
      source: { service: 'web', serviceInstance: '', endpoint: '', ...source },
      startTime: now,
    });

  /** Lets the rest of this minute pass. */
  function alarms() {
    const raised = [];
    do raised.push(...checker.tick());
    while ((now += 1000) % MINUTE);
    return raised.map(({ alarm }) => alarm);
  }
  const fired = () => alarms().map(({ ruleName, alarmMessage }) => `${ruleName} ${alarmMessage}`);
  /** A letter for each minute: S has a slow call, q a quick one, and a dot none. Gives ! for those with an alarm. */
  const play = (minutes) =>
    minutes.replace(/./g, (kind) => {
      if (kind !== '.') call(kind === 'S' ? 1500 : 10);
      return '.!'[alarms().length];
    });

  it('checks once a minute, after its 15th second, and sees that minute', () => {
    run({ a_rule: slow() });
    call(1500);
    assert.deepEqual(
      [...alarms(), ...alarms()].map(({ startTime }) => new Date(startTime).toJSON().slice(14, 19)),
      ['00:16', '01:16'],
    );
    now += MINUTE - 1000 * MINUTE;
    assert.deepEqual(alarms(), []);
  });

  for (const [form, rule] of [
    ['classic', (count, more) => slow({ count, ...more })],
    ['current', (count, more) => current(`sum(service_resp_time > 1000) >= ${count}`, more)],
  ])
    for (const [what, count, more, minutes, expected] of [
      ['counts minutes within the period', 2, {}, 'S..SqSS...', '.....!!!..'],
      ['is silent for so many checks', 1, { 'silence-period': 2 }, 'SSSSSSS', '!..!..!'],
      ['counts quiet checks towards the silence', 1, { period: 1, 'silence-period': 2 }, 'SqqSqS', '!..!..'],
      ['is silent for its period by default', 1, { 'silence-period': undefined }, 'SSSSS', '!...!'],
      ['forgets the silence when the window empties', 1, { 'silence-period': 9 }, 'S...S..S', '!...!...'],
    ])
      it(`a ${form} rule ${what}`, () => {
        run({ a_rule: rule(count, more) });
        assert.equal(play(minutes), expected);
      });

  it('has every operator, and takes no idle minute for a zero', () => {
    const operators = { gt: '>', ge: '>=', lt: '<', le: '<=', is: '=', eq: '==' };
    run(
      Object.fromEntries(
        Object.entries(operators).map(([name, op]) => [`${name}_rule`, classic('service_resp_time', op, 50)]),
      ),
    );
    call(50);
    assert.deepEqual(fired(), ['ge_rule web', 'le_rule web', 'is_rule web', 'eq_rule web']);
  });

  it('counts a minute once if any percentile passes its own threshold', () => {
    const percentiles = (list, count) => classic('service_percentile', '>', list, { count });
    run({
      median_rule: percentiles('1000,-,-,-,-', 1),
      tail_rule: percentiles('-,-,-,9000,1000', 1),
      twice_rule: percentiles('1000,1000,1000,1000,1000', 2),
    });
    for (const latency of [10, 10, 10, 2000]) call(latency);
    assert.deepEqual(fired(), ['tail_rule web']);
  });

  it('filters by names, which must match whole and pass every filter', () => {
    run({
      list_rule: slow({ 'include-names': ['web', 'api'], 'exclude-names': ['api'] }),
      pattern_rule: slow({ 'include-names-regex': '(?i)WEB.*|ap', 'exclude-names-regex': 'web' }),
      both_rule: slow({ 'include-names': ['web', 'api'], 'include-names-regex': 'api|web2' }),
    });
    for (const service of ['web', 'web2', 'api']) call(1500, service);
    assert.deepEqual(fired(), ['list_rule web', 'pattern_rule web2', 'both_rule api']);
  });

  it('filters the labels of a meter', () => {
    const status = (more) => classic('meter_status', '>', 10, more);
    run({
      a_rule: status({ 'exclude-labels': ['200'] }),
      b_rule: status({ 'include-labels-regex': '2..' }),
      c_rule: status({ 'include-labels': ['500'] }),
      d_rule: current("sum(meter_status{code='500'} > 10) >= 1"),
    });
    assert.deepEqual(fired(), []);
    meter('status', 99, [{ key: 'code', value: '200' }]);
    meter('status', 1, [{ key: 'code', value: '500' }]);
    assert.deepEqual(fired(), ['b_rule one of web']);
    meter('status', 11, [{ key: 'code', value: '500' }]);
    assert.equal(fired().length, 4);
  });

  it('reads events in each of their scopes, and does not wait for one that never came', () => {
    run({
      a_rule: classic('Reboot', '>=', 1),
      b_rule: current('sum(Crash) > 0 || sum(service_resp_time > 1000) >= 1'),
    });
    event('Reboot');
    event('Reboot', { serviceInstance: 'one' });
    call(1500);
    assert.deepEqual(fired(), ['a_rule web', 'a_rule one of web', 'b_rule web']);
  });

  it('reads before the window for a trend', () => {
    run({ a_rule: current('sum(increase(service_resp_time, 2) > 1000) >= 1', { period: 1 }) });
    assert.equal(play('qqSSS'), '..!!.');
  });

  it('names all seven kinds of entity', () => {
    const kinds =
      'service service_instance endpoint database_access service_relation_server service_instance_relation_server endpoint_relation';
    run(Object.fromEntries(kinds.split(' ').map((kind) => [`${kind}_rule`, classic(`${kind}_cpm`, '>', 0)])));
    const caller = segment('web', now, [{ operationName: '/a' }, { peer: 'api:80' }]);
    analysis.addSegment(
      segment('api', now, [{ operationName: '/b', refs: [refTo(caller, 1)] }, sqlSpan('db:1', 'x', 1)]),
    );
    assert.deepEqual(
      alarms().map(({ scopeId, scope, name }) => `${scopeId} ${scope} ${name}`),
      [
        '1 SERVICE api',
        '2 SERVICE_INSTANCE one of api',
        '3 ENDPOINT /b in api',
        '1 SERVICE db:1',
        '4 SERVICE_RELATION web to api',
        '5 SERVICE_INSTANCE_RELATION one of web to one of api',
        '6 ENDPOINT_RELATION /a in web to /b in api',
      ],
    );
  });

  it('puts a name into the message as it is', () => {
    run({ a_rule: slow({ message: '{name}, {id}, {other}, {name}' }) });
    call(1500, '$& {id}');
    assert.deepEqual(fired(), [`a_rule $& {id}, ${serviceId('$& {id}')}, {other}, $& {id}`]);
  });

  it('combines the rules that fire for one entity in one check', () => {
    const hidden = { 'only-as-condition': true };
    run(
      {
        slow_rule: slow(hidden),
        failing_rule: classic('service_sla', '<', 8000, { ...hidden, 'silence-period': 1 }),
        busy_rule: classic('service_cpm', '>', 1, hidden),
      },
      { bad_rule: { expression: 'slow_rule && (failing_rule || busy_rule)', message: '{name} is bad' } },
    );
    call(1500, 'slow');
    call(10, 'failing', { isError: true });
    call(1500, 'both', { isError: true });
    for (const latency of [1500, 1500]) call(latency, 'busy');
    assert.deepEqual(fired(), ['bad_rule both is bad', 'bad_rule busy is bad']);
    assert.deepEqual(fired(), ['bad_rule busy is bad']);
  });

  it('starts a new window for a changed rule, and keeps the window and the silence of the others', () => {
    const kept = { kept_rule: slow({ count: 2 }), silent_rule: slow({ 'silence-period': 9 }) };
    run({ ...kept, changed_rule: slow({ count: 2 }), gone_rule: slow() });
    call(1500);
    assert.deepEqual(fired(), ['silent_rule web', 'gone_rule web']);
    const changed = checker.replace(
      settingsOf({ changed_rule: slow({ count: 2, threshold: 900 }), ...kept }),
    );
    assert.deepEqual(changed, ['changed_rule']);
    call(1500);
    assert.deepEqual(fired(), ['kept_rule web']);
    call(1500);
    assert.deepEqual(fired(), ['changed_rule web', 'kept_rule web']);
  });

  it('says once that a rule cannot be checked, and checks the others', () => {
    run({ stuck_rule: slow({ 'include-names-regex': '(w|ww|.)*!' }), a_rule: slow() });
    call(1500, 'w'.repeat(60));
    assert.deepEqual([fired().length, fired().length], [1, 1]);
    assert.deepEqual(warnings.splice(0), [
      'stuck_rule cannot be checked: The regular expression takes too long to match',
    ]);
  });
});
