const assert = require('node:assert/strict');
const { assertHas, traceProgram } = require('../support');

describe('unusual HTTP exchanges', () => {
  it('ends both spans of an upgrade, and keeps the socket out of the trace', async () => {
    const { otlp, result } = await traceProgram(async () => {
      const http = require('node:http');
      const { once } = require('node:events');
      const { currentTraceId } = require('contrail-agent');
      const seen = {};
      const server = http.createServer().on('upgrade', (request, socket) => {
        seen.inHandler = currentTraceId();
        socket.write('HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: echo\r\n\r\n');
        socket.once('data', () => ((seen.inMessage = currentTraceId() ?? null), socket.end()));
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      const headers = { connection: 'upgrade', upgrade: 'echo' };
      const [, socket] = await once(
        http.get({ host: '127.0.0.1', port: server.address().port, headers }),
        'upgrade',
      );
      await once(socket.end('hello').resume(), 'close');
      server.close();
      return seen;
    });
    const [entry, exit] = ['SERVER', 'CLIENT'].map((wanted) =>
      otlp.spans.find(({ kind }) => kind === wanted),
    );
    assert.deepEqual(result, { inHandler: exit.traceId, inMessage: null });
    assert.deepEqual([otlp.spans.length, entry.parentSpanId], [2, exit.spanId]);
    assertHas(exit.attributes, { 'http.response.status_code': 101, 'contrail.unfinished': undefined });
    assert.equal(entry.attributes['contrail.unfinished'], undefined);
  });

  it('makes one span on each side for Expect: 100-continue, a list of header pairs and a Unix socket', async () => {
    const { otlp, result } = await traceProgram(async () => {
      const http = require('node:http');
      const { once } = require('node:events');
      const server = http.createServer((request, response) => request.pipe(response));
      server.on(
        'checkContinue',
        (request, response) => (response.writeContinue(), server.emit('request', request, response)),
      );
      const socketPath = require('node:path').join(__dirname, 'socket');
      await once(server.listen(socketPath), 'listening');
      const bodies = [];
      for (const headers of [
        { expect: '100-continue' },
        [
          ['host', 'x'],
          ['expect', '100-continue'],
        ],
      ]) {
        const request = http.request({ socketPath, method: 'PUT', headers, agent: false });
        request.on('continue', () => request.end('body')).flushHeaders();
        bodies.push(String(await (await once(request, 'response'))[0].toArray()));
      }
      server.close();
      return bodies;
    });
    assert.deepEqual(result, ['body', 'body']);
    const idsOf = (wanted, key) => otlp.spans.filter(({ kind }) => kind === wanted).map((span) => span[key]);
    assert.deepEqual([otlp.spans.length, idsOf('SERVER', 'parentSpanId')], [4, idsOf('CLIENT', 'spanId')]);
  });

  it('lets bad arguments throw, and an error with no listener crash', async () => {
    const { stdout, stderr, code, otlp } = await traceProgram(
      () => {
        const http = require('node:http');
        const nowhere = { socketPath: `${__dirname}/missing` };
        for (const options of [
          'not a url',
          { ...nowhere, headers: ['odd'] },
          { ...nowhere, headers: ['bad name', 'x'] },
        ]) {
          try {
            http.request(options);
          } catch (error) {
            console.log(error.code);
          }
        }
        http.get(nowhere);
      },
      { mayFail: true },
    );
    assert.deepEqual([code, stdout], [1, 'ERR_INVALID_URL\nERR_INVALID_ARG_VALUE\nERR_INVALID_HTTP_TOKEN\n']);
    assert.match(stderr, /Unhandled 'error' event/);
    assert.equal(otlp.spans.at(-1).attributes['error.type'], 'ENOENT');
  });

  it("leaves a rejection inside trace() unhandled, and a promise's own properties in place", async () => {
    const { result } = await traceProgram(async () => {
      const { trace } = require('contrail-agent');
      const returned = trace('t', () => Object.assign(Promise.reject(new Error('lost')), { cancel: 1 }));
      const [error, promise] = await require('node:events').once(process, 'unhandledRejection');
      return [error.message, promise === returned, returned.cancel];
    });
    assert.deepEqual(result, ['lost', true, 1]);
  });
});
