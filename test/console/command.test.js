const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const { ROOT, onCleanup, request, runApp } = require('../support');
const { listLogs, listTraces } = require('./samples');
const { spawnConsole, startConsole } = require('./support');

const SHOP = [process.execPath, require.resolve('./fixtures/shop')];
const FREE_PORTS = ['--grpc-port', '0', '--http-port', '0'];
const run = async (...args) => (await spawnConsole([...FREE_PORTS, ...args])).exited;

describe('contrail console', () => {
  it('prints its address, and ends quietly on Ctrl-C', async () => {
    const server = await startConsole();
    const { version, grpcAddress, memoryLimitBytes } = await server.status();
    assert.deepEqual(
      [version, grpcAddress, memoryLimitBytes],
      [require(`${ROOT}/package.json`).version, server.grpcAddress, 256 * 2 ** 20],
    );
    assert.match(server.stdout, /^Contrail console: http:\/\/127\.0\.0\.1:\d+\n/);
    const { code, stderr } = await server.stop('SIGINT');
    assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  });

  it('says which flag is wrong', async () => {
    for (const [args, message] of [
      [['--http-port', '70000'], '--http-port takes a port from 0 to 65535'],
      [['--host', 'a b'], '--host takes a host name or an IP address'],
      [['--max-memory', '1MiB'], '--max-memory takes a size such as 512MiB, from 160MiB to under 2GiB'],
      [['--allow-origin', '*'], '--allow-origin takes an origin such as http://localhost:8080'],
      [['--exit', '--keep-open'], '--exit and --keep-open exclude each other'],
    ]) {
      const { code, stderr } = await run(...args);
      assert.deepEqual([code, stderr], [2, `contrail console: ${message}. See "contrail console --help".\n`]);
    }
  });

  it('says which port is taken, and runs nothing', async () => {
    const holder = net.createServer();
    onCleanup(() => holder.close());
    await once(holder.listen(0, '127.0.0.1'), 'listening');
    const { port } = holder.address();
    for (const flag of ['--grpc-port', '--http-port']) {
      const { code, stdout, stderr } = await run(flag, port, '--', ...SHOP, '0');
      assert.deepEqual([code, stdout], [1, '']);
      assert.match(
        stderr,
        RegExp(`^contrail console: cannot listen on 127.0.0.1:${port}: the port is taken.*${flag}\n$`),
      );
    }
  });

  describe('with a command', () => {
    it('ends with it and its code, and leaves it the standard output', async () => {
      const { code, stdout } = await run('--', ...SHOP, '7');
      assert.deepEqual([code, stdout], [7, 'packing an order\n']);
    });

    for (const [how, command] of [
      ['node', [...SHOP, '3']],
      ['a command that starts node', ['env', ...SHOP, '3']],
    ])
      it(`can stay open with the last spans and logs of ${how}`, async () => {
        const env = { SW_AGENT_FLUSH_INTERVAL: '60s', SW_AGENT_SECURE: 'true', SW_AGENT_PROTOCOL: 'http' };
        const server = await startConsole({ args: ['--keep-open', '--', ...command], env });
        await server.waitForOutput(/The command ended \(code 3\)/, 'stderr');
        const names = (await listTraces(server)).flatMap((row) => row.endpointNames);
        assert.deepEqual(names.sort(), ['/orders', 'GET:/orders']);
        assert.deepEqual(await listLogs(server), [{ content: 'packing an order' }]);
        assert.equal((await server.stop('SIGINT')).code, 3);
      });

    for (const signal of ['SIGINT', 'SIGTERM'])
      it(`passes on ${signal}, and ends as the application did`, async () => {
        const server = await startConsole({ args: ['--keep-open', '--', ...SHOP, 'serve'] });
        const [, pid] = await server.waitForOutput(/serving as (\d+)\n/);
        const ending = await server.stop(signal);
        assert.equal(ending.signal, signal);
        assert.doesNotMatch(ending.stderr, /\[contrail|dropped|lost/i);
        assert.throws(() => process.kill(Number(pid), 0), { code: 'ESRCH' });
        await assert.rejects(request(server.url), { code: 'ECONNREFUSED' });
      });

    it('says that it is not found', async () => {
      const { code, stderr } = await run('--keep-open', '--', 'no-such-command');
      assert.equal(code, 127);
      assert.match(stderr, /cannot run "no-such-command": not found\n$/);
    });
  });

  it('is no part of what the agent loads', async () => {
    const script = `require('http').createServer().listen(0, '127.0.0.1').close();
      require('contrail-agent').trace('work', () => {});
      process.on('exit', () => console.log(Object.keys(require.cache).join('\\n')))`;
    const { code, stdout } = await runApp(script, { nodeArgs: ['-e'] });
    assert.equal(code, 0);
    assert.match(stdout, /dist\/entries\/core\.js/);
    assert.doesNotMatch(stdout, /dist\/(console|cli)\/|node_modules\/(graphql|yaml)\//);
  });
});
