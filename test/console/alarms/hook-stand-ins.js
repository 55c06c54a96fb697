// Stand-ins for what alarm hooks call. Each refuses as its vendor does, and `shown` holds what a reader would see.
const assert = require('node:assert/strict');
const { subtle } = require('node:crypto');
const { once } = require('node:events');
const http = require('node:http');
const https = require('node:https');
const protobuf = require('protobufjs');
const { certificates, onCleanup } = require('../../support');
const { startGrpcServer } = require('../../support/grpc-server');

const SECRET = 'SECRET-"密钥"+/=';

/** `answer(request, shown, response)` gives the body of a reply with status 200, or nothing to answer by itself. */
async function startHook(answer, { tls } = {}) {
  const requests = [];
  const shown = [];
  const server = tls ? https.createServer(certificates().server) : http.createServer();
  server.on('request', async (incoming, response) => {
    try {
      const body = JSON.parse(Buffer.concat(await incoming.toArray()));
      const request = {
        url: new URL(incoming.url, origin),
        headers: incoming.headers,
        body,
        number: requests.length + 1,
      };
      requests.push(request);
      assert.equal(incoming.method, 'POST');
      assert.equal(incoming.headers['content-type'], 'application/json');
      const reply = await answer(request, shown, response);
      if (reply !== undefined) response.end(typeof reply === 'string' ? reply : JSON.stringify(reply));
    } catch (error) {
      response.writeHead(400).end(error.message);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  const { port } = server.address();
  const origin = `${tls ? 'https' : 'http'}://127.0.0.1:${port}`;
  return { port, origin, url: `${origin}/SECRET?access_token=SECRET`, requests, shown };
}

async function isSigned(signature, key, text) {
  const verifier = await subtle.importKey('raw', Buffer.from(key), { name: 'HMAC', hash: 'SHA-256' }, false, [
    'verify',
  ]);
  return subtle.verify('HMAC', verifier, Buffer.from(signature ?? '', 'base64'), Buffer.from(text));
}

const isRecent = (milliseconds) => Math.abs(Date.now() - milliseconds) < 3_600_000;

function readEntities(markup) {
  assert.doesNotMatch(markup, /[<>]|&(?!(lt|gt|amp);)/);
  return markup.replace(/&(\w+);/g, (_all, name) => ({ lt: '<', gt: '>', amp: '&' })[name]);
}

function readWeLinkContent(content) {
  const inner = readEntities(/^<r><n><\/n><g>0<\/g><c>(.*)<\/c><\/r>$/s.exec(content)[1]);
  const sections = [];
  const outline = inner.replace(/<!\[CDATA\[(.*?)]]>/gs, (_all, text) => (sections.push(text), '#'));
  const [, inHtml] = /^<imbody><imagelist\/><html>(#+)<\/html><content>#+<\/content><\/imbody>$/.exec(
    outline,
  );
  const html = /^<DIV>(.*)<\/DIV>$/s.exec(sections.splice(0, inHtml.length).join(''))[1];
  assert.equal(readEntities(html), sections.join(''));
  return sections.join('');
}

const vendors = {
  webhook({ body }, shown) {
    shown.push(...body.map((alarm) => alarm.alarmMessage));
    return '';
  },
  slack({ body }, shown) {
    assert.ok(body.blocks.length <= 50);
    shown.push(...body.blocks.map((block) => readEntities(block.text.text)));
    return 'ok';
  },
  wechat({ url, body }, shown) {
    if (url.searchParams.get('access_token') !== 'SECRET')
      return { errcode: 93000, errmsg: `invalid ${url}` };
    shown.push(body[body.msgtype].content);
    return { errcode: 0 };
  },
  async dingtalk(request, shown) {
    const { timestamp, sign } = Object.fromEntries(request.url.searchParams);
    if (!isRecent(timestamp) || !(await isSigned(sign, SECRET, [timestamp, SECRET].join('\n'))))
      return { errcode: 310000, errmsg: `sign not match: ${request.url}` };
    return vendors.wechat(request, shown);
  },
  async feishu({ body }, shown) {
    if (
      !isRecent(body.timestamp * 1000) ||
      !(await isSigned(body.sign, [body.timestamp, SECRET].join('\n'), ''))
    )
      return { code: 19021, msg: 'sign match fail: SECRET' };
    shown.push(body.content?.text ?? body.card);
    return { code: 0, StatusCode: 0 };
  },
  welink({ url, headers, body }, shown) {
    if (url.pathname === '/tickets') {
      const isKnown = body.client_id === 'app' && body.client_secret === SECRET;
      return isKnown
        ? { code: '0', access_token: 'SECRET-token' }
        : { code: '41403', message: body.client_secret };
    }
    if (headers['x-wlk-authorization'] !== 'SECRET-token') return { code: '1000' };
    shown.push(readWeLinkContent(body.content));
    return { code: '0' };
  },
};

function messageType(name, fields) {
  const type = new protobuf.Type(name);
  fields.forEach((field, index) => {
    const [fieldName, fieldType = 'string', rule] = field.split(':');
    type.add(new protobuf.Field(fieldName, index + 1, fieldType, rule));
  });
  return type;
}

const AlarmMessage = messageType(
  'Alarm',
  'scopeId:int64 scope name id0 id1 ruleName alarmMessage startTime:int64 tags:Tags'.split(' '),
);
new protobuf.Root()
  .add(AlarmMessage)
  .add(messageType('Tags', ['data:Tag:repeated']))
  .add(messageType('Tag', ['key', 'value']));

/** `answers` are those of the first calls (see support/script.js). */
async function startGrpcHook(...answers) {
  const received = [];
  const { port, close } = await startGrpcServer({
    host: '127.0.0.1',
    port: 0,
    methods: [{ path: '/AlarmService/doAlarm', stream: true, store: (alarm) => received.push(alarm) }],
    schema: {
      decode: (_type, bytes) =>
        AlarmMessage.toObject(AlarmMessage.decode(bytes), { longs: Number, defaults: true }),
      encode: () => Buffer.alloc(0),
    },
    onCall: () => answers.shift() ?? {},
  });
  onCleanup(close);
  return { hook: { name: 'gRPC.default', kind: 'gRPC', host: '127.0.0.1', port }, received };
}

module.exports = { SECRET, startGrpcHook, startHook, vendors };
