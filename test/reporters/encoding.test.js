const assert = require('node:assert/strict');
const fc = require('fast-check');
const { startOtlp, startSkyWalking } = require('../support');
const { drive, namesOf } = require('./driver');

const codeUnit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code));
const TEXTS = [
  ...['', 'é', '订单 🧾', '\ud800', 'a\udc00b', '\0"\\\n', `${'a'.repeat(63)}é`],
  // Around each length at which the encoding of a length changes.
  ...[64, 127, 16_383, 2 ** 21 - 1]
    .flatMap((length) => [length, length + 1])
    .map((length) => 'x'.repeat(length)),
  ...Array.from({ length: 24 }, (_, i) => 'x'.repeat(16_360 + i)),
  '字'.repeat(100_000),
  ...fc.sample(fc.string({ unit: codeUnit, maxLength: 200, size: 'max' }), { seed: 1, numRuns: 200 }),
];

for (const protocol of ['http/protobuf', 'http/json']) {
  describe(`encoding for SkyWalking and ${protocol} at once`, () => {
    let collector, backend, app;
    before(async () => {
      [collector, backend] = [await startSkyWalking(), await startOtlp({ protocol })];
      app = await drive({ ...collector.env, ...backend.env, SW_AGENT_MAX_ATTRIBUTE_LENGTH: '3000000' });
    });
    beforeEach(() => [collector, backend].forEach((server) => server.reset()));

    it('keeps any text, with U+FFFD for a lone surrogate', async () => {
      await app.run(
        ({ trace }, texts) => texts.forEach((text) => trace('a', { attributes: { 键: text } }, () => {})),
        TEXTS,
      );
      assert.equal(await app.flush(), true, app.stderr);
      for (const got of [
        collector.spans.map((span) => span.tags.键),
        backend.spans.map((span) => span.attributes.键),
      ]) {
        assert.equal(
          TEXTS.findIndex((text, i) => got[i] !== text.toWellFormed()),
          -1,
        );
      }
    });

    it('keeps any number', async () => {
      const number = fc.oneof(fc.maxSafeInteger(), fc.double({ noNaN: true, noDefaultInfinity: true }));
      const numbers = [
        127,
        128,
        2 ** 28 - 1,
        2 ** 28,
        2 ** 32,
        ...fc.sample(number, { seed: 1, numRuns: 300 }),
      ].map((n) => n + 0);
      await app.run(
        ({ trace }, numbers) => numbers.forEach((n) => trace('a', { attributes: { n } }, () => {})),
        numbers,
      );
      assert.equal(await app.flush(), true);
      assert.deepEqual(
        backend.spans.map((span) => span.attributes.n),
        numbers,
      );
    });

    it('keeps every span of many chunks, in order, while their memory is used again', async () => {
      for (const name of ['a', 'b', 'c']) await app.deliver(name, 2000, 1000);
      const expected = ['a', 'b', 'c'].flatMap((name) => Array(2000).fill(name));
      assert.deepEqual([namesOf(collector), namesOf(backend)], [expected, expected]);
      assert.deepEqual(
        collector.spans.map((span) => span.traceId),
        backend.spans.map((span) => span.traceId),
      );
      assert.ok(backend.requests.length < 40);
      const sizes = backend.requests.map(({ headers }) => Number(headers['content-length']));
      assert.ok(Math.max(...sizes) < 2 ** 20, `${sizes} pass a proxy that allows 1 MiB`);
    });

    it('describes each call of a repeated statement by what that call had', async () => {
      const calls = [
        { name: 'a', host: 'one' },
        { name: 'a', host: 'one' },
        { name: 'a', host: 'two' },
        { name: 'b', host: 'one' },
        { name: 'a', host: 'one', rows: 3 },
        { name: 'a', host: 'one', fails: true },
        { name: 'a', host: 'one' },
      ];
      await app.run((_, calls) => {
        const tracer = require('@opentelemetry/api').trace.getTracer('driver');
        for (const { name, host, rows, fails } of calls) {
          const statement = {
            'db.system.name': 'h2',
            'db.query.summary': 'SELECT',
            'db.query.text': 'SELECT a',
          };
          const attributes = { ...statement, 'server.address': host, rows };
          tracer
            .startSpan(name, { kind: 2, attributes })
            .setStatus({ code: fails ? 2 : 0 })
            .end();
        }
      }, calls);
      assert.equal(await app.flush(), true);
      assert.deepEqual(
        collector.spans.map((span) => [span.operationName, span.peer, span.tags.rows, span.isError]),
        calls.map(({ name, host, rows, fails }) => [name, host, rows?.toString(), fails === true]),
      );
      assert.deepEqual(
        backend.spans.map(({ name, attributes }) => [name, attributes['server.address'], attributes.rows]),
        calls.map(({ name, host, rows }) => [name, host, rows]),
      );
    });

    it('loses only one segment, for one backend, to a fault in an encoder', async () => {
      await app.run(({ trace }) => {
        const traceState = { serialize: () => JSON.parse('{') };
        const context = { traceId: '1'.repeat(32), spanId: '1'.repeat(16), traceFlags: 1, traceState };
        trace('before', () => {});
        trace('faulty', (span) => void span.addLink({ context }));
        trace('after', () => {});
      });
      assert.equal(await app.flush(), false);
      assert.deepEqual(
        [namesOf(collector), namesOf(backend)],
        [
          ['before', 'faulty', 'after'],
          ['before', 'after'],
        ],
      );
      assert.equal((await app.counts('otlp')).agent_fault, 1);
    });
  });
}

describe('two gRPC backends, whose requests share memory', () => {
  it('each get their own bytes, while calls overlap, fail and are tried again', async () => {
    const [collector, backend] = [await startSkyWalking(), await startOtlp({ protocol: 'grpc' })];
    const app = await drive({ ...collector.env, ...backend.env });
    collector.answerNext({}, { delay: 200 }, { status: 'UNAVAILABLE' });
    backend.answerNext({ delay: 100 }, { status: 'UNAVAILABLE' }, { delay: 200 });
    const counts = { a: 2000, b: 60, c: 60, d: 2000, e: 300 };
    for (const [name, count] of Object.entries(counts)) await app.deliver(name, count, 1000);

    const expected = Object.entries(counts).flatMap(([name, count]) => Array(count).fill(name));
    assert.deepEqual([namesOf(collector), namesOf(backend)], [expected, expected]);
    const traceIds = collector.spans.map((span) => span.traceId);
    assert.equal(new Set(traceIds).size, expected.length);
    assert.deepEqual(
      backend.spans.map((span) => span.traceId),
      traceIds,
    );
  });
});
