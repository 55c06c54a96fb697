const assert = require('node:assert/strict');
const { assertHas } = require('../support');
const { contractKit } = require('./kit');
const { itCountsNoFault } = require('./odd-input');

/** `route` is the template that names the spans; without one the server has no router. See scenarios/server.js. */
function serverKit({ route, ...options }) {
  const run = contractKit('server', options);
  const isOdd = ({ attributes }) => attributes['user_agent.original'] === 'odd';
  const isVisit = ({ attributes }) => attributes['user_agent.original'] === 'visitor';
  const entries = () =>
    run.otlp.spans.filter((span) => span.kind === 'SERVER' && !isOdd(span) && !isVisit(span));
  const visitTo = (path) => {
    const { traceId, attributes } = run.otlp.spans.find((span) => span.attributes['url.path'] === path);
    const { operationName } = run.sw.spans.find((span) => span.traceId === traceId);
    return [operationName, attributes['http.response.status_code'], attributes['error.type']];
  };
  run.unmatched = () => {
    const { traceId } = entries().find(({ attributes }) => attributes['url.path'] === '/nothing/here');
    return run.sw.spans.find((span) => span.traceId === traceId);
  };
  const entryOf = (id) => {
    const found = entries().filter(({ attributes }) => attributes['url.path'] === `/api/items/${id}`);
    assert.equal(found.length, 1, `one Entry span for ${id}`);
    return found[0];
  };

  it('makes one Entry span for each request, and the handler runs in it', () => {
    const handled = run.otlp.spans.filter(({ name }) => name.startsWith('handled '));
    assert.equal(handled.length, 25);
    for (const span of handled)
      assert.equal(span.parentSpanId, entryOf(span.name.slice(8)).spanId, span.name);
    assert.equal(run.named('body read').parentSpanId, entryOf('body').spanId);
    assert.equal(entries().length, 27);
  });

  it('names the span by its route, and unmatched paths by one name', () => {
    assert.equal(entryOf('plain').name, route ? `GET ${route}` : 'GET');
    assertHas(entryOf('plain').attributes, { 'http.route': route, 'http.response.status_code': 200 });
    assert.equal(run.swNamed(`POST:${route ?? '/api/items/body'}`).spanType, 'Entry');
    assert.equal(run.unmatched().operationName, 'GET:/{unmatched}');
    assert.equal(run.unmatched().tags['http.status_code'], '404');
  });

  if (route) {
    it('tells apart the pages of a catch-all, and what it did not find', () => {
      assert.deepEqual(['/pages/pricing', '/pages/users/7', '/pages/app.css', '/no/page'].map(visitTo), [
        ['PUT:/pages/pricing', 200, undefined],
        ['PUT:/pages/users/{id}', 200, undefined],
        ['PUT:/{static}', 200, undefined],
        ['PUT:/{unmatched}', 404, undefined],
      ]);
    });
  }

  it('records the status that was sent, also in a handshake', () => {
    assert.deepEqual(visitTo('/api/items/oddLate').slice(1), [200, undefined]);
    if (run.facts.isHttp2) return;
    assert.deepEqual(
      ['/socket/accepted', '/socket/refused', '/socket/dropped', '/socket/ignored'].map(visitTo),
      [
        ['GET:/socket/accepted', 101, undefined],
        ['GET:/socket/refused', 503, '503'],
        ['GET:/socket/dropped', undefined, 'aborted'],
        ['GET:/socket/ignored', undefined, 'aborted'],
      ],
    );
  });

  it("records the handler's error", () => {
    const { status, attributes, events } = entryOf('throws');
    assert.deepEqual([status.code, attributes['error.type']], ['ERROR', route ? 'RangeError' : '500']);
    assert.deepEqual(
      events.map((event) => event.attributes['exception.message']),
      route ? ['handler failed'] : [],
    );
  });

  it('gives each request on a connection its own trace', () => {
    assertHas(entryOf('continued'), { traceId: 'ab'.repeat(16), parentSpanId: 'cd'.repeat(8) });
    assert.equal(new Set(entries().map(({ traceId }) => traceId)).size, entries().length);
    assert.equal(run.facts.traceAtSocketClose, null);
  });

  it('ends the spans of a client that leaves, also those that were waiting their turn', () => {
    for (const id of ['heldAborted', 'heldBehind']) {
      assertHas(entryOf(id).attributes, { 'error.type': 'aborted', 'http.response.status_code': undefined });
    }
  });

  it('continues the trace in a timer that outlives its request', () => {
    assert.equal(run.named('after the response').parentSpanId, entryOf('timer').spanId);
  });

  it('traces odd requests too', () => {
    assert.ok(run.otlp.spans.filter(isOdd).length >= 15);
  });

  itCountsNoFault(run);

  return run;
}

module.exports = { serverKit };
