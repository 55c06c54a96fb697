const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const { promisify } = require('node:util');
const { certificates, freePort, onCleanup, waitFor } = require('../../support');
const { startProxy } = require('../../support/proxy');
const { SECRET, startGrpcHook, startHook, vendors } = require('./hook-stand-ins');

const MODULE = require.resolve('../../../dist/console/alarms/hooks');
const { HookCaller } = require(MODULE);

const AWKWARD = 'a "quote" \\ \'b\'\r\n\t100% %s %% %n $& $1 $` 服务响应慢 🔥 <b>&amp;</b> ]]> "}, "x": {"';
const FRAME = 'Alarm: \\n %s.';
const framed = (message) => `Alarm: \n ${message}.`;
const TEXT = `{"msgtype": "text", "text": {"content": "${FRAME}"}}`;
const TEMPLATES = {
  slack: `{"type": "section", "text": {"type": "mrkdwn", "text": "${FRAME}"}}`,
  wechat: TEXT,
  dingtalk: TEXT,
  feishu: `{"msg_type": "text", "content": {"text": "${FRAME}"}}`,
};

const sent = (alarmMessage) => ({
  scopeId: 1,
  scope: 'SERVICE',
  name: '商店',
  id0: '5ZWG5bqX.1',
  id1: '',
  ruleName: 'slow_rule',
  alarmMessage,
  startTime: 1560524171000,
  tags: [
    { key: 'level', value: '严重' },
    { key: 'team', value: '' },
  ],
});
const alarms = (...messages) => messages.map((message) => ({ ...sent(message), hooks: ['any.default'] }));
const numbered = (count) => Array.from({ length: count }, (_, index) => `m${index}`);
const webhook = (...urls) => ({
  name: 'webhook.default',
  kind: 'webhook',
  urls,
  headers: [{ key: 'Authorization', value: 'Bearer SECRET' }],
});

function chat(kind, { url, origin }, { secret = SECRET, template = TEMPLATES[kind] } = {}) {
  const name = `${kind}.default`;
  if (kind !== 'welink') return { name, kind, template, targets: [{ url, secret }] };
  const target = {
    clientId: 'app',
    clientSecret: secret,
    accessTokenUrl: `${origin}/tickets`,
    messageUrl: url,
    groupIds: ['1', '2'],
    robotName: '机器人',
  };
  return { name, kind, template: framed('%s'), targets: [target] };
}

describe('alarm hooks', () => {
  let warnings;
  beforeEach(() => void (warnings = []));
  afterEach(() => assert.doesNotMatch(warnings.join('\n'), /SECRET|127\.0\.0\.1/));

  function call(hook, messages, limits) {
    const caller = new HookCaller((text) => warnings.push(text), { retryDelaysMs: [5, 5, 5], ...limits });
    onCleanup(() => caller.stop());
    caller.call(hook, alarms(...messages));
    return caller;
  }
  const until = (list, count) =>
    waitFor(() => list.length >= count && list, {
      interval: 5,
      what: () => `${count} items; warnings: ${warnings}`,
    });
  const loss = () => waitFor(() => warnings.find((text) => text.includes('not delivered')), { interval: 5 });

  describe('what is sent', () => {
    it('posts a list to every address of a webhook, with its headers', async () => {
      const servers = [await startHook(vendors.webhook), await startHook(vendors.webhook)];
      call(webhook(...servers.map(({ url }) => url)), [AWKWARD, 'second']);
      for (const server of servers) {
        const [{ body, headers }] = await until(server.requests, 1);
        assert.deepEqual(body, [sent(AWKWARD), sent('second')]);
        assert.equal(headers.authorization, 'Bearer SECRET');
      }
    });

    it('streams to a gRPC service, again if it was unavailable', async () => {
      const { hook, received } = await startGrpcHook({ status: 'UNAVAILABLE', message: 'SECRET' });
      call(hook, [AWKWARD, 'second']);
      const expected = [AWKWARD, 'second']
        .map(sent)
        .map((alarm) => ({ ...alarm, tags: { data: alarm.tags } }));
      assert.deepEqual(await until(received, 2), expected);
    });

    it('takes a gRPC host in brackets', async () => {
      const { hook, received } = await startGrpcHook();
      call({ ...hook, host: '[::ffff:127.0.0.1]' }, ['m']);
      assert.equal((await until(received, 1))[0].alarmMessage, 'm');
    });

    for (const kind of ['slack', 'wechat', 'dingtalk', 'feishu', 'welink']) {
      it(`keeps messages intact and in order for ${kind}`, async () => {
        const server = await startHook(vendors[kind]);
        const messages = [AWKWARD, ...numbered(kind === 'slack' ? 60 : 2)];
        call(chat(kind, server), messages);
        assert.deepEqual(await until(server.shown, messages.length), messages.map(framed));
        assert.deepEqual(warnings, []);
      });
    }

    it("reads a template's marks and raw line breaks", async () => {
      const server = await startHook(vendors.wechat);
      const template = '{"msgtype": "text",\n"text": {"content": "\\"80%%\\"\n%s%n%1$s 5% \\\\"}}';
      call(chat('wechat', server, { template }), ['m']);
      assert.deepEqual(await until(server.shown, 1), ['"80%"\nm\nm 5% \\']);
    });

    it("mentions Feishu's ats, and nobody whom a message names", async () => {
      const server = await startHook(vendors.feishu);
      const template = '{"msg_type": "text", "content": {"text": "%s"}, "ats": "u1, u2"}';
      call(chat('feishu', server, { template }), ['/<at user_id="all">']);
      assert.deepEqual(await until(server.shown, 1), [
        '/<\u200bat user_id="all"><at user_id="u1"></at><at user_id="u2"></at>',
      ]);
      assert.equal(server.requests[0].body.ats, undefined);
    });

    it('signs nothing without a secret', async () => {
      const server = await startHook(vendors.wechat);
      call(chat('dingtalk', server, { secret: '' }), ['m']);
      assert.equal((await until(server.requests, 1))[0].url.href, server.url);
    });

    it('shares a WeLink token among messages, and replaces one that is refused', async () => {
      const server = await startHook((request, shown) =>
        request.number === 2 ? { code: '1000' } : vendors.welink(request, shown),
      );
      call(chat('welink', server), ['a', 'b']);
      await until(server.shown, 2);
      assert.deepEqual(
        server.requests.map(({ url }) => url.pathname === '/tickets'),
        [true, false, true, false, false],
      );
      const [, refused, , first, second] = server.requests.map(({ body }) => body);
      assert.deepEqual(first, refused);
      assert.notEqual(first.app_msg_id, second.app_msg_id);
      assert.deepEqual([first.group_id, first.app_service_info.app_service_name], [['1', '2'], '机器人']);
    });
  });

  describe('failures', () => {
    for (const [kind, code] of [
      ['wechat', 93000],
      ['dingtalk', 310000],
      ['feishu', 19021],
      ['welink', 41403],
    ]) {
      it(`notices ${kind}'s refusal in a reply with status 200`, async () => {
        const server = await startHook(vendors[kind]);
        const url = kind === 'wechat' ? `${server.url}-wrong` : server.url;
        call(chat(kind, { ...server, url }, { secret: 'SECRET-wrong' }), ['m']);
        assert.match(await loss(), new RegExp(`^Alarm hook ${kind}.default: 1 alarm .* error code ${code}`));
        assert.equal(server.requests.length, 1);
      });
    }

    it('tries again after "too fast"', async () => {
      const server = await startHook((request, shown) =>
        request.number < 3 ? { errcode: 130101 } : vendors.dingtalk(request, shown),
      );
      call(chat('dingtalk', server), ['m']);
      assert.deepEqual(await until(server.shown, 1), [framed('m')]);
      assert.deepEqual(warnings, [
        'Alarm hook dingtalk.default: it answered with error code 130101 (too many messages); trying again.',
      ]);
    });

    for (const [status, tries] of [
      [503, 4],
      [429, 4],
      [404, 1],
      [307, 1],
    ]) {
      it(`gives up on status ${status} after ${tries} of 4 tries, and goes nowhere else`, async () => {
        const elsewhere = await startHook(vendors.webhook);
        const server = await startHook(
          (_request, _shown, response) =>
            void response.writeHead(status, 'SECRET', { location: elsewhere.url }).end('SECRET'),
        );
        call(webhook(server.url), ['a', 'b']);
        assert.match(
          await loss(),
          new RegExp(`2 alarms were not delivered: it answered with status ${status}`),
        );
        assert.deepEqual([server.requests.length, elsewhere.requests.length], [tries, 0]);
      });
    }

    const causes = {
      ECONNREFUSED: async () => webhook(`http://user:SECRET@127.0.0.1:${await freePort()}/SECRET`),
      ERR_INVALID_URL: () => webhook('SECRET'),
      ERR_INVALID_CHAR: async () => ({
        ...webhook((await startHook(vendors.webhook)).url),
        headers: [{ key: 'token', value: 'SECRET\n' }],
      }),
      UNABLE_TO_VERIFY_LEAF_SIGNATURE: async () =>
        webhook((await startHook(vendors.webhook, { tls: true })).url),
      UNAUTHENTICATED: async () =>
        (await startGrpcHook({ status: 'UNAUTHENTICATED', message: 'SECRET' })).hook,
      'not a JSON object': async () =>
        chat('slack', await startHook(vendors.slack), { template: '{"SECRET": %s}' }),
      'no result code': async () => chat('wechat', await startHook(() => 'SECRET'.repeat(1e6))),
    };
    for (const [cause, makeHook] of Object.entries(causes)) {
      it(`names the cause and no secret: ${cause}`, async () => {
        call(await makeHook(), ['m']);
        assert.match(await loss(), new RegExp(cause));
      });
    }

    it('gives up on a reply that never ends', async () => {
      const server = await startHook((_request, _shown, response) => void response.write('{'));
      call(chat('wechat', server), ['m'], { timeoutMs: 50 });
      assert.match(await loss(), /did not answer within 0.05 s/);
    });

    it('lets a silent address hold up no other, and counts what it drops', async () => {
      const [silent, healthy] = [await startHook(() => {}), await startHook(vendors.webhook)];
      const hook = webhook(silent.url, healthy.url);
      const caller = call(hook, [], { maxWaitingAlarms: 3, timeoutMs: 60_000 });
      for (const [index, message] of numbered(10).entries()) {
        caller.call(hook, alarms(message));
        await until(healthy.shown, index + 1);
      }
      caller.stop();
      await waitFor(() => warnings.some((text) => text.includes('stopped')));
      assert.deepEqual(
        warnings.filter((text) => text.includes('address 1')),
        [
          'Alarm hook webhook.default, address 1: 1 alarm was not delivered: too many were waiting.',
          'Alarm hook webhook.default, address 1: 5 alarms were not delivered: too many were waiting.',
          'Alarm hook webhook.default, address 1: 4 alarms were not delivered: the console stopped.',
        ],
      );
    });

    it('drops an alarm that has waited too long', async () => {
      const server = await startHook(() => ({ errcode: 45009 }));
      call(chat('wechat', server), ['a', 'b'], { retryDelaysMs: [250], maxWaitMs: 200 });
      await waitFor(() =>
        warnings.some((text) => text.includes('1 alarm was not delivered: the wait was too long')),
      );
    });
  });

  it('goes through https_proxy, and lets the process end after stop()', async () => {
    const server = await startHook((_request, _shown, response) => void response.writeHead(503).end(), {
      tls: true,
    });
    const proxy = await startProxy(server.port);
    const script = `const caller = new (require(${JSON.stringify(MODULE)}).HookCaller)(
      (text) => { console.log(text); caller.stop(); }, { retryDelaysMs: [600000] });
      caller.call(...JSON.parse(process.argv[1]));`;
    const input = JSON.stringify([webhook(`https://${proxy.address}/hook`), alarms('m')]);
    const env = { https_proxy: proxy.host, NODE_EXTRA_CA_CERTS: certificates().ca.certFile };
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', script, input], {
      env,
      timeout: 20_000,
    });
    assert.match(stdout, /status 503; trying again.\n.*1 alarm was not delivered: the console stopped/);
    assert.deepEqual(
      server.requests.map(({ body }) => body),
      [[sent('m')]],
    );
  });
});
