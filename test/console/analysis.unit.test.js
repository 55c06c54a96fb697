// What takes a clock of our own: retention, limits, and reading by entity over a window.
const assert = require('node:assert/strict');
const { Analysis } = require('../../dist/console/analysis');
const { evaluate, holds, parseExpression } = require('../../dist/console/analysis/mqe');
const { lastMinutes } = require('../../dist/console/schema/common');
const { refTo, segment, serviceId, sqlSpan } = require('./traffic');

const MINUTE = 60_000;

describe("the console's analysis", () => {
  let now, analysis;
  beforeEach(() => {
    now = Date.UTC(2024, 0, 31, 12, 0, 30);
    analysis = new Analysis(() => now);
  });

  const window = (text, entity, minutes = 3) =>
    evaluate(parseExpression(text), analysis.metrics.source(entity, lastMinutes(now, minutes)));
  const values = (...args) => window(...args).series.map(({ points }) => points.map(({ value }) => value));
  const names = (metric) => analysis.metrics.entities(metric).map(({ scope, name }) => `${scope}: ${name}`);
  const call = (time, span = {}) => analysis.addSegment(segment('web', time, [span]));
  const web = { serviceName: 'web' };

  it('names the entities of every scope as alarms do', () => {
    const caller = segment('web', now, [{ operationName: '/a' }, { peer: 'api:80' }]);
    analysis.addSegment(
      segment('api', now, [{ operationName: '/b', refs: [refTo(caller, 1)] }, sqlSpan('db:1', 'x', 1)]),
    );
    const metrics =
      'service service_instance endpoint database_access service_relation_server service_instance_relation_server endpoint_relation';
    assert.deepEqual(
      metrics.split(' ').flatMap((prefix) => names(`${prefix}_cpm`)),
      [
        'Service: api',
        'ServiceInstance: one of api',
        'Endpoint: /b in api',
        'Service: db:1',
        'ServiceRelation: web to api',
        'ServiceInstanceRelation: one of web to one of api',
        'EndpointRelation: /a in web to /b in api',
      ],
    );
    const [{ id0, id1 }] = analysis.metrics.entities('service_relation_server_cpm');
    assert.deepEqual([id0, id1], [serviceId('web'), serviceId('api')]);
  });

  it('evaluates a condition for an entity over the last minutes, the current one included', () => {
    for (const time of [now - 2 * MINUTE, now]) call(time, { latency: 1500 });
    const [entity] = analysis.metrics.entities('service_resp_time');
    const fires = () => holds(window('sum(service_resp_time > 1000) >= 2', entity));
    assert.equal(fires(), true);
    now += MINUTE;
    assert.equal(fires(), false);
  });

  it('keeps meters for their instance, as whole numbers averaged by minute', () => {
    const report = (meters) =>
      analysis.addMeterReport({ service: 'web', serviceInstance: 'one', timestamp: now, meters });
    const labeled = (value) => ({ name: 'jobs', labels: [{ key: 'queue', value }], value: value.length });
    report([{ name: 'heap', labels: [], value: 10.4 }, labeled('a'), labeled('bb')]);
    report([
      { name: 'heap', labels: [], value: 20 },
      { name: 'heap', labels: [], value: NaN },
    ]);
    report([{ name: 'wait', labels: [], buckets: [{ lowerBound: 0, count: 2 }] }]);
    const instance = { ...web, serviceInstanceName: 'one' };
    assert.deepEqual(values('meter_heap', instance), [[null, null, 15]]);
    assert.deepEqual(values("meter_jobs{queue='bb'}", instance, 1), [[2]]);
    assert.deepEqual(names('meter_heap'), ['ServiceInstance: one of web']);
    assert.equal(analysis.metrics.find('meter_wait').type, 'HEATMAP');
  });

  it('counts events under their name, for their instance, or else endpoint, or else service', () => {
    for (const source of [{}, {}, { serviceInstance: 'one', endpoint: '/a' }, { endpoint: '/a' }])
      analysis.addEvent({
        name: 'Reboot',
        source: { service: 'web', ...source },
        startTime: 0,
        endTime: now,
      });
    assert.deepEqual(names('Reboot'), ['Service: web', 'ServiceInstance: one of web', 'Endpoint: /a in web']);
    assert.deepEqual(
      analysis.metrics.entities('Reboot').map((entity) => values('sum(Reboot)', entity)[0][0]),
      [2, 1, 1],
    );
  });

  it('keeps a day, and counts what is older or far ahead', () => {
    call(now);
    const bytes = analysis.approximateBytes;
    for (const time of [now - 1441 * MINUTE, now + 16 * MINUTE, NaN]) call(time);
    assert.ok(analysis.dropped > 0);
    assert.deepEqual(values('sum(service_cpm)', web, 3000), [[1]]);
    now += 1441 * MINUTE;
    call(now);
    assert.deepEqual(values('sum(service_cpm)', web, 3000), [[1]]);
    assert.equal(analysis.approximateBytes, bytes);
  });

  it('gives up the oldest minutes when its memory is used', () => {
    analysis = new Analysis(() => now, 100_000);
    for (let minute = 0; minute < 200; minute++) call((now += MINUTE));
    const [[kept]] = values('count(service_cpm)', web, 200);
    assert.ok(kept > 10 && kept < 100, `${kept} minutes`);
    assert.deepEqual(values('service_cpm', web), [[1, 1, 1]]);
    assert.ok(analysis.approximateBytes < 110_000);
  });

  it('holds on to busy endpoints in a flood of names, and takes new ones once those are idle', () => {
    call(now, { operationName: '/busy' });
    for (let id = 0; id < 6000; id++) call(now, { operationName: `/user/${id}` });
    call(now, { operationName: '/busy' });
    assert.equal(names('endpoint_cpm').length, 2000);
    assert.deepEqual(values('sum(endpoint_cpm)', { ...web, endpointName: '/busy' }), [[2]]);
    assert.deepEqual(values('sum(service_cpm)', web), [[6002]]);
    call((now += 2 * MINUTE), { operationName: '/new' });
    assert.ok(names('endpoint_cpm').includes('Endpoint: /new in web'));
  });

  it('stays within its memory whatever arrives in one minute', () => {
    analysis = new Analysis(() => now, 1e6);
    for (let id = 0; id < 5000; id++) {
      analysis.addSegment(
        segment('web', now, [{ latency: id * 10 }, sqlSpan(`db${id % 20}`, 'x'.repeat(5000), 300 + id)]),
      );
      analysis.addMeterReport({
        service: 'web',
        serviceInstance: 'one',
        timestamp: now,
        meters: [{ name: `m${id}`, labels: [], value: 1 }],
      });
    }
    assert.ok(analysis.approximateBytes < 1.05e6, `${analysis.approximateBytes} bytes`);
    assert.ok(analysis.metrics.all().length < 600);
  });

  it('keeps the 50 slowest statements of a minute, cut to 2000 characters', () => {
    for (let id = 0; id < 80; id++)
      analysis.addSegment(segment('web', now, [{}, sqlSpan('db', 'x'.repeat(3000), 201 + ((id * 7) % 80))]));
    const [{ points }] = window('top_n(top_n_database_statement, 100, des)', { serviceName: 'db' }).series;
    assert.deepEqual(
      points.map(({ value }) => value),
      Array.from({ length: 50 }, (_, index) => 280 - index),
    );
    assert.equal(points[0].id.length, 2000);
  });
});
