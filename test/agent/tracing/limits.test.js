const assert = require('node:assert/strict');
const { assertHas, traceProgram, traceServer, waitFor } = require('../../support');

describe('limits', () => {
  let server;
  const cutsOf = async (limit) => (await server.app.scrape()).value('contrail_limit_cuts_total', { limit });

  before(async () => {
    const env = {
      SW_AGENT_SPAN_LIMIT: '5',
      SW_AGENT_MAX_SEGMENT_AGE: '1s',
      SW_AGENT_MAX_ATTRIBUTES: '3',
      SW_AGENT_MAX_ATTRIBUTE_LENGTH: '60',
      OTEL_SPAN_EVENT_COUNT_LIMIT: '2',
      SW_AGENT_MAX_ENDPOINTS: '12',
    };
    server = await traceServer(
      () => {
        const { inject, trace } = require('contrail-agent');
        const handlers = {
          '/spans': () =>
            Array.from({ length: 50 }, () => trace('step', () => trace('inner', () => inject().sw8))).at(-1),
          '/attributes': () =>
            trace('big', (span) => {
              span.setAttributes({
                long: `${'x'.repeat(59)}😀`,
                list: [1, 2, 3, 4],
                object: {},
                third: 3,
                fourth: 4,
              });
              for (let i = 0; i < 5; i++) span.addEvent('event');
            }),
          '/forgotten': () => void trace('forgotten', () => new Promise(() => {})),
        };
        const http = require('node:http').createServer((request, response) =>
          response.end(handlers[request.url]?.()),
        );
        http.listen(0, '127.0.0.1', () => console.log(`listening ${http.address().port}`));
      },
      { env },
    );
  });

  it('cuts a segment at its span limit, and callees link to a span that was kept', async () => {
    const { swSpans, response } = await server.call('/spans', { count: 5 });
    assert.deepEqual([swSpans.length, swSpans[0].segment.isSizeLimited], [5, true]);
    assert.equal(response.body.split('-')[3], '0');
    const page = await server.app.scrape();
    assert.equal(page.value('contrail_spans_dropped_total', { backend: 'otlp', reason: 'span_limit' }), 96);
    assert.equal(await cutsOf('spans_per_segment'), 96);
  });

  it('cuts attributes and events, and never inside a character', async () => {
    const { spans } = await server.call('/attributes', { count: 2 });
    const big = spans.find(({ name }) => name === 'big');
    assertHas(big, {
      attributes: { long: 'x'.repeat(59), list: [1, 2, 3], third: 3 },
      droppedAttributesCount: 1,
      droppedEventsCount: 3,
    });
    assert.deepEqual([await cutsOf('attribute_count'), await cutsOf('event_count')], [1, 3]);
  });

  it('reports a segment that stays open too long', async () => {
    const { spans } = await server.call('/forgotten', { count: 2 });
    assert.deepEqual(spans.find(({ name }) => name === 'forgotten').attributes, {
      'contrail.unfinished': 'age limit',
    });
    assert.ok((await cutsOf('segment_age')) >= 1);
    assert.equal((await server.app.scrape()).value('contrail_open_segments'), 0);
  });

  it('ignores an oversized header', async () => {
    await server.call('/', { headers: { baggage: `a=${'b'.repeat(9000)}` } });
    assert.equal(await cutsOf('header_size'), 1);
  });

  const folded = [
    ['/v2/users/42', '/v2/users/{id}'],
    ['/orders/3fa85f64-5717-4562-b3fc-2c963f66afa6/items', '/orders/{id}/items'],
    ['/s3/507f1f77bcf86cd799439011/2026-01-31', '/s3/{id}/{id}'],
    ['/oauth2/jo%40example.com/ORD-12345', '/oauth2/{id}/{id}'],
  ];
  for (const [target, name] of folded) {
    it(`folds ${target}`, async () => {
      assert.equal((await server.call(target)).swSpans[0].operationName, `GET:${name}`);
    });
  }

  it('gives paths past the limit one name', async () => {
    for (const letter of 'abcdefghijklmnop') await server.app.request(`/${letter}`);
    assert.equal((await server.call('/z')).swSpans[0].operationName, 'GET:/{other}');
    assert.equal((await server.call('/v2/users/43')).swSpans[0].operationName, 'GET:/v2/users/{id}');
    const counts = (await server.app.scrape()).all('http_server_request_duration_seconds_count');
    assert.equal(new Set(counts.map(({ labels }) => labels.http_route)).size, 13);
  });
});

describe('faults', () => {
  it('turns off a plugin that keeps failing, with one warning', async () => {
    const { app, otlp } = await traceServer(() => {
      const tracer = require('contrail-agent').trace('reach in', (span) => span.segment.owner);
      const { startSpan } = tracer;
      tracer.startSpan = function (scope, ...rest) {
        if (scope.name.endsWith('/http')) throw new Error('broken');
        return startSpan.call(this, scope, ...rest);
      };
      const http = require('node:http').createServer((request, response) =>
        require('contrail-agent').trace('work', () => response.end('ok')),
      );
      http.listen(0, '127.0.0.1', () => console.log(`listening ${http.address().port}`));
    });
    for (let i = 0; i < 40; i++) assert.equal((await app.request('/')).body, 'ok');
    await otlp.waitForSpans(41);
    await waitFor(() => app.stderr);
    assert.equal(
      app.stderr,
      '[contrail] warn: The http plugin keeps failing. It is now off, and is tried again each minute. The last cause: broken\n',
    );
    assert.equal((await app.scrape()).value('contrail_faults_total', { part: 'http' }), 20);
  });

  it('takes any misuse of a span without throwing', async () => {
    const { named, sw } = await traceProgram(() => {
      const hostile = new Proxy(
        {},
        { get: () => null.a, ownKeys: () => null.a, getPrototypeOf: () => null.a },
      );
      const junk = [undefined, null, NaN, Symbol('s'), 1n, () => {}, [[]], Object.create(null), hostile];
      const methods = [
        'setAttribute',
        'setAttributes',
        'addEvent',
        'addLink',
        'addLinks',
        'setStatus',
        'recordException',
      ];
      const { trace, inject, extract } = require('contrail-agent');
      for (const value of junk) {
        trace(value, typeof value === 'function' ? {} : value, (span) => {
          for (const method of [...methods, 'updateName'])
            (span[method](value, value), span[method]('key', value));
          inject(value);
          trace('child', { parent: extract(value) }, () => {});
          span.end(value);
        });
      }
      trace('last', () => {});
    });
    assert.ok(named('last') && sw.spans.length >= 15);
  });
});
