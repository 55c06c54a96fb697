const assert = require('node:assert/strict');
const { takeCaptures } = require('../soak/blocks');
const { traceProgram, traceServer } = require('../support');

const EVENT = 'contrail.blocked_loop';
const WAITED = 'contrail.blocked_loop.waited_ms';
const BY_DEFAULT = { env: { SW_AGENT_BLOCKED_LOOP_THRESHOLD: undefined } };
const OWN_SPAN = 'Blocked event loop';

function service() {
  const { trace } = require('contrail-agent');
  const { readFileSync } = require('node:fs');
  // By CPU time, so that a busy machine does not shorten the work.
  const cpuMs = () => process.cpuUsage().user / 1000;
  function burn(ms) {
    let sum = 0;
    for (const end = cpuMs() + ms; cpuMs() < end;) for (let i = 0; i < 1e5; i++) sum += i % 7;
    return sum;
  }
  let parked;
  const routes = {
    ok() {},
    hot: function renderReport() {
      burn(300);
    },
    async awaited() {
      await new Promise((resolve) => setTimeout(resolve, 100));
      burn(300);
    },
    inner: () => void trace('inner', () => burn(300)),
    wait: () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500),
    child: () => void require('node:child_process').execSync('sleep 0.5'),
    park: () => new Promise((resolve) => console.log('parked', (parked = resolve) && '')),
    release() {
      console.log('blocking');
      burn(400);
      parked();
    },
    short: () =>
      Promise.all(
        Array.from({ length: 200 }, () => new Promise((done) => setImmediate(() => done(burn(2))))),
      ),
    async collect() {
      const kept = [];
      while (kept.length < 30) {
        kept.push(Array.from({ length: 5e4 }, () => ({})));
        await new Promise((resolve) => setTimeout(resolve, 30));
      }
      for (const end = cpuMs() + 800; cpuMs() < end;) globalThis.gc();
      return void kept.length;
    },
    stopped() {
      process.kill(process.pid, 'SIGSTOP');
      readFileSync(__filename);
    },
    endless: function neverReturns() {
      for (;;);
    },
    exit() {
      require('node:crypto').pbkdf2Sync('a', 'b', 1e6, 32, 'sha256');
      process.exit(0);
    },
  };
  process.stdin.on('data', () =>
    setTimeout(function nightlyJob() {
      burn(300);
    }, 300),
  );
  const server = require('node:http').createServer(async (request, response) => {
    await routes[request.url.slice(1)]();
    response.end();
  });
  server.listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));
}

const blocksOn = (span) =>
  span.events.filter(({ name }) => name === EVENT).map(({ attributes }) => attributes);

async function start(options) {
  // The work is measured in the process's CPU time, so V8's helper threads must not take it off the main one.
  const nodeArgs = ['--expose-gc', '--single-threaded-gc'];
  const started = await traceServer(service, { nodeArgs, ...BY_DEFAULT, ...options });
  await started.call('/ok');
  return started;
}

describe('code that blocks the event loop', () => {
  let app, otlp, call;
  const ownSpan = async (note) => {
    const matches = (span) => span.name === OWN_SPAN && note.test(blocksOn(span)[0].note ?? '');
    return (await otlp.waitForSpans(matches))[0];
  };
  before(async () => ({ app, otlp, call } = await start()));

  for (const [target, frame, leastMs] of [
    ['/hot', /^ {4}at .*\n(.*\n)*.*renderReport .*main\.js:\d+:\d+/, 200],
    ['/awaited', /burn .*\n.*awaited/, 200],
    ['/wait', /Atomics\.wait/, 450],
    ['/child', /execSync/, 450],
  ]) {
    it(`is named on the span of ${target}`, async () => {
      const { spans, swSpans } = await call(target);
      const [block, ...others] = blocksOn(spans[0]);
      assert.match(block['code.stacktrace'], frame);
      assert.ok(block.duration_ms >= leastMs, `${block.duration_ms} ms`);
      if (target === '/child') assert.match(block.note, /end of a native call/);
      assert.deepEqual(others, []);
      assert.match(JSON.stringify(swSpans[0].logs), /code\.stacktrace/);
    });
  }

  it('is put on a span that ends in the blocking turn, and on no other', async () => {
    const { spans } = await call('/inner', { count: 2 });
    assert.deepEqual(
      spans.filter((span) => blocksOn(span).length > 0).map(({ name }) => name),
      ['inner'],
    );
  });

  it('marks the requests that were open, and those that came meanwhile', async () => {
    const open = call('/park');
    await app.waitForOutput(/parked/);
    const holder = call('/release');
    await app.waitForOutput(/blocking/);
    const results = await Promise.all([open, call('/ok'), holder]);
    const [waited, came, held] = results.map(({ spans }) => spans[0]);
    const [{ duration_ms: ms }] = blocksOn(held);
    assert.equal(waited.attributes[WAITED], ms);
    assert.equal(came.attributes[WAITED], ms);
    assert.equal(came.attributes['contrail.blocked_loop.waited_estimated'], true);
    assert.deepEqual([blocksOn(waited), blocksOn(came), held.attributes[WAITED]], [[], [], undefined]);
  });

  it('gets a span of its own in a timer that wakes an idle process', async () => {
    app.child.stdin.write('go\n');
    assert.match(blocksOn(await ownSpan(/^$/))[0]['code.stacktrace'], /nightlyJob/);
  });

  it('is not found in many short callbacks', async () => {
    assert.deepEqual(blocksOn((await call('/short')).spans[0]), []);
  });

  it('is not found in a process that was suspended', async () => {
    const timer = setInterval(() => app.child.kill('SIGCONT'), 700);
    const { spans } = await call('/stopped').finally(() => clearInterval(timer));
    assert.deepEqual(blocksOn(spans[0]), []);
    assert.equal(otlp.spans.filter(({ name }) => name === OWN_SPAN).length, 1);
  });

  it('blames no function for garbage collection', async () => {
    assert.deepEqual(blocksOn((await call('/collect')).spans[0]), []);
    assert.equal(blocksOn(await ownSpan(/garbage/))[0]['code.stacktrace'], undefined);
  });

  it('leaves an exit straight after a native call silent', async () => {
    app.request('/exit').catch(() => {});
    const { code, stderr } = await app.exited;
    assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  });
});

describe('a block that does not end', () => {
  it('is reported while it lasts, leaves /metrics up, and gives way to a signal', async () => {
    const { app, otlp, sw } = await start();
    await app.scrape();
    const traceId = 'ab'.repeat(16);
    app
      .request('/endless', { headers: { traceparent: `00-${traceId}-00f067aa0ba902b7-01` } })
      .catch(() => {});
    await app.waitForOutput(/blocked for \d+ s in trace \w+, at .*neverReturns/, 'stderr');
    const [span] = await otlp.waitForSpans((each) => each.traceId === traceId);
    assert.match(blocksOn(span)[0]['code.stacktrace'], /neverReturns/);
    await sw.waitForSpans(({ operationName }) => operationName === OWN_SPAN);
    const page = await app.scrape();
    assert.ok(page.value('contrail_event_loop_blocked_seconds') >= 5);
    assert.ok(page.value('nodejs_eventloop_utilization') >= 0);
    app.child.kill('SIGINT');
    const { signal, stderr } = await app.exited;
    assert.equal(signal, 'SIGINT');
    assert.equal(stderr.trim().split('\n').length, 1, stderr);
  });
});

describe('the search for blocking code', () => {
  it('is off with a threshold of 0', async () => {
    const { call } = await start({ env: { SW_AGENT_BLOCKED_LOOP_THRESHOLD: '0' } });
    assert.deepEqual(blocksOn((await call('/wait')).spans[0]), []);
  });

  it('changes no result in hundreds of captures, beside source-map-support', () => {
    const { captures, withTrace, backtracks } = takeCaptures(process.execPath, 400, ['source-map-support']);
    assert.equal(captures, 400);
    assert.ok(
      withTrace > 0 && backtracks > 0,
      `${withTrace} in a trace, ${backtracks} in a regular expression`,
    );
  });

  it('stays out of a thread that debugs itself', async () => {
    const { result, named } = await traceProgram(async () => {
      await require('node:timers/promises').setTimeout(500);
      const session = new (require('node:inspector/promises').Session)();
      session.connect();
      await session.post('Debugger.enable');
      let heard = 0;
      const wait = () => {
        session.on('inspectorNotification', () => heard++);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
        return heard;
      };
      return require('contrail-agent').trace('work', wait);
    }, BY_DEFAULT);
    assert.deepEqual([result, blocksOn(named('work'))], [0, []]);
  });

  it("says nothing about a service's first fetch, for which Node loads its client", async () => {
    const program = async () => {
      const server = require('node:http').createServer((request, response) => response.end());
      await require('node:timers/promises').setTimeout(500, server.listen(0, '127.0.0.1'));
      await fetch(`http://127.0.0.1:${server.address().port}`);
      server.close().closeAllConnections();
    };
    const { otlp } = await traceProgram(program, { env: { SW_AGENT_BLOCKED_LOOP_THRESHOLD: '40' } });
    assert.deepEqual(
      otlp.spans.map(({ name }) => name),
      ['GET', 'GET'],
    );
  });

  it('says nothing about a short script', async () => {
    const { otlp, stderr } = await traceProgram(async () => {
      await require('node:timers/promises').setTimeout(500);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
      await require('node:timers/promises').setTimeout(100);
    }, BY_DEFAULT);
    assert.deepEqual({ spans: otlp.spans, stderr }, { spans: [], stderr: '' });
  });
});
