const assert = require('node:assert/strict');
const { assertHas, traceProgram } = require('../../support');

async function main() {
  const { onSpanEnd, trace } = require('contrail-agent');
  onSpanEnd(({ name, exceptions }) => {
    for (const exception of name === 'edited' ? exceptions : []) exception.message = 'no such user';
  });
  const full = Object.assign(new Error('disk full at http://store/?key=hunter2'), { code: 'ENOSPC' });
  const circle = new Error('inner');
  const thrown = {
    chain: new Error('not saved', { cause: new TypeError('not written', { cause: full }) }),
    parts: new AggregateError([full, 'replica 2 is down'], 'no replica took it'),
    long: new Error('x'.repeat(100_000), { cause: full }),
    circle: (circle.cause = new Error('outer', { cause: circle })),
    object: { token: 'hunter2', status: 507, error: 'disk full', code: 'E_DISK' },
    edited: new Error('no user hunter2', { cause: new Error('hunter2 not found') }),
    coded: full,
  };
  for (const [name, error] of Object.entries(thrown))
    await trace(name, () => Promise.reject(error)).catch(() => {});
  trace('busy', (span) => {
    for (let i = 0; i < 128; i++) span.addEvent('row');
    for (const error of [{ code: 'E_STOCK' }, { code: 42, message: 'declined' }, full])
      span.recordException(error);
  });
}

describe('the details of an error', () => {
  let run;
  before(async () => void (run = await traceProgram(main)));
  const exceptionOf = (name) => run.named(name).events[0].attributes;
  const FULL = 'Caused by: Error [ENOSPC]: disk full at http://store/?key=REDACTED';

  it('has its causes and parts below its stack, in both backends', () => {
    const expected = {
      chain: ['Caused by: TypeError: not written', FULL],
      parts: [FULL, 'Caused by: replica 2 is down'],
      long: [FULL],
      circle: ['Caused by: Error: inner'],
    };
    for (const [name, causes] of Object.entries(expected)) {
      const stack = exceptionOf(name)['exception.stacktrace'];
      assert.deepEqual(stack.match(/^Caused by.*/gm), causes);
      assert.equal(run.swNamed(name).logs[0].data.stack, stack);
    }
  });

  it('has its code, and the wording of a thrown object', () => {
    assertHas(exceptionOf('coded'), { 'exception.type': 'Error', 'exception.code': 'ENOSPC' });
    assert.equal(run.swNamed('coded').logs[0].data['exception.code'], 'ENOSPC');
    assertHas(exceptionOf('object'), {
      'exception.type': 'E_DISK',
      'exception.message': '{ status: 507, error: disk full, code: E_DISK, token: ? }',
    });
  });

  it('keeps secrets in, also those that a hook takes out of the message', () => {
    assert.doesNotMatch(
      JSON.stringify(run.otlp.spans.map(({ events, status }) => [events, status])),
      /hunter2/,
    );
  });

  it('survives the limit on events', () => {
    const { events, droppedEventsCount } = run.named('busy');
    const types = events.flatMap(({ attributes }) => attributes['exception.type'] ?? []);
    assert.deepEqual([types, events.length, droppedEventsCount], [['E_STOCK', '42', 'ENOSPC'], 128, 3]);
  });
});
