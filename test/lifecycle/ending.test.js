const assert = require('node:assert/strict');
const {
  assertHas,
  freePort,
  runApp,
  spawnApp,
  startBackends,
  startSkyWalking,
  traceProgram,
  writeProgram,
} = require('../support');

// Only the end of the process can send anything.
const NEVER_BY_TIMER = { SW_AGENT_FLUSH_INTERVAL: '1h', SW_AGENT_SHUTDOWN_TIMEOUT: '20s' };

function program(ending) {
  const { trace } = require('contrail-agent');
  const again = (signal) => process.kill(process.pid, signal);
  const waitForSignal = () => {
    const timer = setInterval(() => {}, 1000);
    setImmediate(() => console.log('ready'));
    return () => clearInterval(timer);
  };
  const endings = {
    'the end of the script': () => process.on('beforeExit', () => console.log('beforeExit')),
    'process.exitCode': () => (process.exitCode = 4),
    'process.exit()': () => process.exit(3),
    'process.exit() in an exit listener': () => process.on('exit', () => process.exit(5)),
    'an uncaught exception': () => setImmediate(() => null.property),
    'an unhandled rejection': () => void Promise.reject(new Error('unhandled')),
    'an uncaughtException handler': () => {
      process.on('uncaughtException', (error) => (console.log(error.message), process.exit(7)));
      setImmediate(() => null.property);
    },
    'a signal to itself': () => (again('SIGTERM'), console.log('too late')),
    'an emitted SIGINT': () => (process.emit('SIGINT', 'SIGINT'), console.log('alive')),
    'no handler': waitForSignal,
    'a graceful handler': () => {
      const stop = waitForSignal();
      process.once('SIGTERM', () => setTimeout(() => trace('late', stop), 20));
    },
    'a prepended handler': () => process.prependOnceListener('SIGTERM', waitForSignal()),
    'a handler that signals again': () => {
      waitForSignal();
      process.once('SIGTERM', () => setTimeout(() => (trace('late', () => {}), again('SIGTERM')), 20));
    },
    'a handler that exits': () => (waitForSignal(), process.on('SIGTERM', () => process.exit(6))),
    'a handler that counts listeners': () => {
      waitForSignal();
      const lists = () => [process.listeners('SIGTERM'), process.rawListeners('SIGTERM')];
      const count = () => {
        const names = process.eventNames().filter((name) => /^SIG(TERM|INT)/.test(String(name)));
        console.log(process.listenerCount('SIGTERM'), ...lists().map((list) => list.length), names);
      };
      count();
      process.once('SIGTERM', async () => {
        count();
        await null;
        count();
        await new Promise((resolve) => setTimeout(resolve, 20));
        count();
        if (process.listenerCount('SIGTERM') === 0) process.exit(0);
      });
    },
    'its listeners removed': () => {
      process.on('SIGTERM', () => console.log('removed')).removeAllListeners('SIGTERM');
      process.removeAllListeners('SIGINT');
      waitForSignal();
    },
    'a handler removed while its signal waits': () => {
      process.on('SIGTERM', console.log);
      again('SIGTERM');
      process.off('SIGTERM', console.log);
    },
    'signal-exit': () => {
      waitForSignal();
      require('signal-exit').onExit((code, signal) => console.log('signal-exit', code, signal));
    },
  };
  trace('work', () => {});
  endings[ending]();
}

describe('the end of the process', () => {
  async function run(file, signal, options) {
    const app = await spawnApp(file, options);
    if (signal) await app.waitForOutput(/ready/).then(() => app.child.kill(signal));
    const ended = await app.exited;
    return { ...ended, stderr: ended.stderr.replace(/^\s+at .*\n/gm, '') };
  }

  const cases = [
    ['the end of the script'],
    ['process.exitCode'],
    ['process.exit()'],
    ['process.exit() in an exit listener'],
    ['an uncaught exception'],
    ['an unhandled rejection'],
    ['an uncaughtException handler'],
    ['a signal to itself'],
    ['an emitted SIGINT'],
    ['no handler', 'SIGTERM'],
    ['no handler', 'SIGINT'],
    ['a graceful handler', 'SIGTERM', 'late'],
    ['a prepended handler', 'SIGTERM'],
    ['a handler that signals again', 'SIGTERM', 'late'],
    ['a handler that exits', 'SIGTERM'],
    ['a handler that counts listeners', 'SIGTERM'],
    ['its listeners removed', 'SIGTERM'],
    ['its listeners removed', 'SIGINT'],
    ['a handler removed while its signal waits'],
    ['signal-exit', 'SIGTERM'],
    ['signal-exit', 'SIGINT'],
  ];
  for (const [ending, signal, ...moreSpans] of cases) {
    it(`delivers, and ends as without the agent, on ${signal ? `${signal} with ` : ''}${ending}`, async () => {
      const { env, sw, otlp } = await startBackends();
      const file = writeProgram(program, ending);
      const [plain, traced] = await Promise.all([
        run(file, signal, { agent: false }),
        run(file, signal, { env: { ...env, ...NEVER_BY_TIMER } }),
      ]);
      assert.deepEqual(traced, plain);
      assert.deepEqual(
        sw.spans.map((span) => span.operationName),
        ['work', ...moreSpans],
      );
      assert.equal(otlp.spans.length, sw.spans.length);
    });
  }

  it('delivers the spans of exit listeners, and finished spans beside an open one', async () => {
    const { named } = await traceProgram(
      () => {
        const { trace } = require('contrail-agent');
        process.on('exit', () => trace('in listener', () => {}));
        trace('never ends', () => (trace('finished', () => {}), new Promise(() => {})));
      },
      { env: NEVER_BY_TIMER },
    );
    assert.deepEqual(named('never ends').attributes, { 'contrail.unfinished': 'shutdown' });
    assert.deepEqual([named('finished').attributes, named('in listener').attributes], [{}, {}]);
  });

  it('delivers when the first span of all starts in an exit listener', async () => {
    const main = () => void process.on('exit', () => require('contrail-agent').trace('last words', () => {}));
    assert.equal((await traceProgram(main, { env: NEVER_BY_TIMER })).sw.spans.length, 1);
  });

  const work = () => require('contrail-agent').trace('work', () => {});

  // The deadline of a call is an hour, so only the limit at exit can end these within mocha's time.
  it('gives up on a silent collector when its time is up, and says so', async () => {
    const { env } = await startSkyWalking({ answer: { silent: true } });
    const { code, stderr } = await runApp(writeProgram(work), {
      env: { ...env, SW_AGENT_TRACE_TIMEOUT: '1h', SW_AGENT_SHUTDOWN_TIMEOUT: undefined },
    });
    assert.equal(code, 0);
    assert.match(stderr, /1 span was not delivered to SkyWalking/);
  });

  it('does not wait out its time for a collector that is not there', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const env = { SW_AGENT_COLLECTOR_BACKEND_SERVICES: address, SW_AGENT_SHUTDOWN_TIMEOUT: '1h' };
    const { code, stderr } = await runApp(writeProgram(work), { env });
    assert.equal(code, 0);
    assert.ok(stderr.includes(address), stderr);
  });

  it('adds no warning to a process that has ten listeners of its own', async () => {
    const { stderr } = await traceProgram(() => {
      const listen = () => ['exit', 'SIGTERM'].forEach((event) => process.on(event, () => {}));
      for (let i = 0; i < 5; i++) listen();
      require('contrail-agent').trace('work', () => {});
      for (let i = 0; i < 5; i++) listen();
    });
    assert.equal(stderr, '');
  });
});

describe('a request that crashes the process', () => {
  function server(how) {
    const crash = () => {
      throw new RangeError('fatal');
    };
    const handlers = {
      'in the handler': crash,
      'in a timer': () => setTimeout(crash, 5),
      'in an async handler': async () => (await new Promise(setImmediate), crash()),
      'in a body listener': (request) => request.resume().on('end', crash),
      'after the response': (request, response) => response.end(() => setTimeout(crash, 5)),
    };
    const http = require('node:http').createServer((request, response) =>
      request.url === '/bystander' ? open('/culprit') : handlers[how](request, response),
    );
    const open = (path) =>
      void require('node:net').connect(http.address().port).write(`GET ${path} HTTP/1.1\r\nhost: x\r\n\r\n`);
    http.listen(0, '127.0.0.1', () => open('/bystander'));
  }

  async function crash(how) {
    const run = await traceProgram(server, { input: how, mayFail: true, env: NEVER_BY_TIMER });
    assert.equal(run.code, 1);
    // Node still points at the application's line.
    assert.match(run.stderr, /^.*main\.js:\d+\n\s+throw new RangeError\('fatal'\);/);
    assert.equal(run.swNamed('GET:/bystander').isError, false);
    return run;
  }

  for (const how of ['in the handler', 'in a timer', 'in an async handler', 'in a body listener']) {
    it(`is reported with its error ${how}`, async () => {
      const culprit = (await crash(how)).swNamed('GET:/culprit');
      assert.equal(culprit.isError, true);
      assertHas(culprit.logs[0].data, { 'error.kind': 'RangeError', message: 'fatal' });
    });
  }

  it('has the error in its trace after the response', async () => {
    const { swNamed } = await crash('after the response');
    assertHas(swNamed('uncaughtException'), { isError: true, traceId: swNamed('GET:/culprit').traceId });
  });
});
