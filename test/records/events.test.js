const assert = require('node:assert/strict');
const { assertHas, certificates, pairsToObject, traceProgram, traceServer, waitFor } = require('../support');

const outline = ({ name, type, parameters }) => [name, type, pairsToObject(parameters)];

describe('events', () => {
  it('reports the start and end of a service that never had a request, and leaves its ending as it was', async () => {
    const { sw, app } = await traceServer(() => {
      const server = require('node:http').createServer();
      server.listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));
      process.on('newListener', (event) => event === 'SIGTERM' && console.log('watched'));
    });
    await app.waitForOutput(/watched/);
    assert.equal((await app.stop()).signal, 'SIGTERM');
    await waitFor(() => sw.events.length === 2);
    assert.deepEqual(sw.events.map(outline), [
      ['Start', 'Normal', { version: '1.2.3', node: process.versions.node }],
      ['Shutdown', 'Normal', { signal: 'SIGTERM' }],
    ]);
  });

  it("reports a crash without the error's message", async () => {
    const { sw, code } = await traceProgram(
      () => {
        require('contrail-agent').trace('work', () => {});
        setImmediate(function explode() {
          throw new RangeError('hunter2');
        });
      },
      { mayFail: true },
    );
    assert.deepEqual(
      [code, sw.events.length, sw.events[0].name, sw.events[0].type],
      [1, 1, 'Crash', 'Error'],
    );
    assert.match(pairsToObject(sw.events[0].parameters).at, /explode/);
    assert.doesNotMatch(JSON.stringify(sw.events), /hunter2/);
  });

  it("delivers a script's own events and no others, whatever it passes", async () => {
    const { sw, result } = await traceProgram(() => {
      const { attachEvent, reportEvent } = require('contrail-agent');
      const period = { startTime: new Date(1e12), endTime: new Date(1e12 + 5) };
      return [
        reportEvent('Deploy', { type: 'error', message: 'Release 7', parameters: { n: 7 }, ...period }),
        reportEvent(null, { message: {}, parameters: { big: 'x'.repeat(3000) }, startTime: 'soon' }),
        attachEvent('outside a span'),
      ];
    });
    assert.deepEqual(result, [true, true, false]);
    assert.deepEqual(sw.events.map(outline), [
      ['Deploy', 'Error', { n: '7' }],
      ['unnamed', 'Normal', {}],
    ]);
    assertHas(sw.events[0], { message: 'Release 7', startTime: 1e12, endTime: 1e12 + 5, layer: 'GENERAL' });
  });
});

describe('span attached events', () => {
  async function calls({ cert, key }) {
    const { once } = require('node:events');
    const https = require('node:https');
    const { attachEvent, trace } = require('contrail-agent');
    const server = https.createServer({ cert, key }, (request, response) => response.end());
    await once(server.listen(0, 'localhost'), 'listening');
    const url = `https://localhost:${server.address().port}`;
    await trace('work', async () => {
      attachEvent('own', { tags: { a: 1 }, summary: { bytes: 2.4, bad: 'x' } });
      for (const path of ['/new', '/reused']) {
        const [response] = await once(https.get(url + path), 'response');
        await once(response.resume(), 'end');
        await new Promise(setImmediate);
      }
      await (await fetch(`${url}/fetch`)).text();
    });
    process.exit();
  }
  const run = (env) => {
    const { ca, server } = certificates();
    return traceProgram(calls, { input: server, env: { NODE_EXTRA_CA_CERTS: ca.certFile, ...env } });
  };

  it('times DNS, connect and TLS for the request that opened the connection', async () => {
    const { sw, otlp, swNamed } = await run({ SW_AGENT_CONNECTION_TIMINGS: 'true' });
    const eventsOn = (name) => {
      const { segment, spanId } = swNamed(name);
      return sw.attachedEvents.filter(
        ({ traceContext: on }) =>
          on.traceSegmentId === segment.traceSegmentId && on.spanId === String(spanId),
      );
    };
    for (const name of ['/new', '/fetch']) {
      const events = eventsOn(name);
      assert.deepEqual(
        events.map(({ event }) => event),
        ['dns', 'connect', 'tls'],
        name,
      );
      const { seconds, nanos } = events[2].endTime;
      const end = Math.floor(seconds * 1000 + nanos / 1e6);
      assert.ok(end >= swNamed(name).startTime && end <= swNamed(name).endTime);
    }
    assert.deepEqual(eventsOn('/reused'), []);
    assertHas(eventsOn('work')[0], {
      tags: [{ key: 'a', value: '1' }],
      summary: [{ key: 'bytes', value: 2 }],
    });
    const fetched = otlp.spans.find(({ attributes }) => attributes['url.full']?.endsWith('/fetch'));
    assert.deepEqual(
      fetched.events.map(({ name }) => name),
      ['dns', 'connect', 'tls'],
    );
  });

  it('times nothing unless asked', async () => {
    const { sw } = await run();
    assert.deepEqual(
      sw.attachedEvents.map(({ event }) => event),
      ['own'],
    );
  });
});
