const assert = require('node:assert/strict');
const { assertHas } = require('../support');
const { contractKit } = require('./kit');
const { itCountsNoFault } = require('./odd-input');
const { TYPES } = require('./scenarios/rpc');

/** See scenarios/rpc.js. */
function rpcKit({ system, componentId, ...options }) {
  const run = contractKit('rpc', options);
  const only = (parent, kind) => {
    const found = run.childrenOf(parent).filter((span) => span.kind === kind);
    assert.equal(found.length, 1, `one ${kind} span under ${parent.name}`);
    return found[0];
  };
  const exitOf = (name) => only(run.named(`call ${name}`), 'CLIENT');
  const entryOf = (name) => only(exitOf(name), 'SERVER');
  const verdict = ({ attributes, status }) => `${attributes['rpc.response.status_code']} ${status.code}`;
  const verdicts = (name) => [exitOf(name), entryOf(name)].map(verdict);

  it('makes an Exit and an Entry span for each type of call', () => {
    for (const type of TYPES) {
      for (const span of [exitOf(`plain ${type}`), entryOf(`plain ${type}`)]) {
        const method = `shop.Orders/${type}`;
        assert.deepEqual([span.name, verdict(span)], [method, 'OK UNSET']);
        assertHas(span.attributes, {
          'rpc.system.name': system,
          'rpc.method': method,
          'server.address': '127.0.0.1',
        });
      }
    }
  });

  it("gives SkyWalking its names, the status and the caller's address", () => {
    const { traceId, attributes } = exitOf('missing Chat');
    const spans = run.sw.spans.filter((span) => span.traceId === traceId);
    const [exit, entry] = ['Exit', 'Entry'].map((type) => spans.find((span) => span.spanType === type));
    for (const span of [exit, entry]) {
      assertHas(span, { operationName: 'shop.Orders.chat', spanLayer: 'RPCFramework', componentId });
      assert.equal(span.tags['rpc.status_code'], 'NOT_FOUND');
    }
    const peer = `127.0.0.1:${attributes['server.port']}`;
    assert.deepEqual([exit.peer, entry.refs[0].networkAddressUsedAtPeer], [peer, peer]);
  });

  it('runs handlers and callbacks in their own context on a shared connection', () => {
    for (let n = 0; n < 12; n++) {
      const name = `shared${n}`;
      assert.equal(run.named(`handler ${name}`).parentSpanId, entryOf(name).spanId);
      assert.equal(run.named(`reading ${name}`).parentSpanId, entryOf(name).spanId);
      assert.equal(run.named(`callback ${name}`).parentSpanId, run.named(`call ${name}`).spanId);
    }
  });

  it('sends the trace of this very span, also over forwarded or reused metadata', () => {
    const { traceId, spanId } = exitOf('forwarded');
    const { traceparent, sw8 } = run.facts.traceHeaders.forwarded;
    assert.deepEqual([traceparent, sw8.split('-').length], [`00-${traceId}-${spanId}-01`, 8]);
    assert.notEqual(entryOf('reused1').traceId, entryOf('reused2').traceId);
  });

  it('fails the server only for its own faults', () => {
    for (const type of TYPES) {
      assert.deepEqual(verdicts(`missing ${type}`), ['NOT_FOUND ERROR', 'NOT_FOUND UNSET']);
      assert.deepEqual(verdicts(`broken ${type}`), ['UNKNOWN ERROR', 'UNKNOWN ERROR']);
      assert.equal(entryOf(`broken ${type}`).status.message, 'Out of stock');
    }
    assert.equal(entryOf('broken Unary').events[0].attributes['exception.type'], 'RangeError');
  });

  it('gives unknown methods one name', () => {
    assert.deepEqual(verdicts('unknown'), Array(2).fill('UNIMPLEMENTED ERROR'));
    assert.equal(entryOf('unknown').name, system);
  });

  it("tells deadlines and refusals from the application's own cancellation", () => {
    for (const type of TYPES)
      assert.deepEqual(verdicts(`cancel ${type}`), ['CANCELLED ERROR', 'CANCELLED UNSET']);
    assert.equal(verdict(exitOf('deadline')), 'DEADLINE_EXCEEDED ERROR');
    assert.equal(exitOf('refused').attributes['error.type'], 'UNAVAILABLE');
  });

  it('serves calls with odd metadata', () => {
    assert.deepEqual(run.result.seen['odd calls'], [...Array(9).fill(true), false, false, false]);
  });

  itCountsNoFault(run);

  return run;
}

module.exports = { rpcKit };
