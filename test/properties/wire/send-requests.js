// Sends generated requests with each client, and prints what the server says it got, or the error.
const { once } = require('node:events');
const http = require('node:http');
const http2 = require('node:http2');
const https = require('node:https');
const { fc, textOf } = require('../seeded');

const ports = JSON.parse(process.argv[2]);

// prettier-ignore
const NAMES = [
  'Content-Disposition', 'content-disposition', 'Cookie', 'cookie', 'X-Tag', 'x-tag', 'X-TAG', 'Accept', 'User-Agent',
  'Authorization', 'Host', 'Expect', '42', '7', '__proto__', 'constructor',
];
const name = fc.oneof(
  { weight: 40, arbitrary: fc.constantFrom(...NAMES) },
  fc.constantFrom('', 'a b', 'naïve', ':path', 'Trailer'),
);
const text = fc.oneof(
  {
    weight: 30,
    arbitrary: textOf(['a', 'Z', ' ', '\t', ';', ': ', '"', 'é', 'ÿ', '\x85'], { maxLength: 6 }),
  },
  fc.constantFrom('日本', '😀', 'a\r\nb: c', '\0'),
);
const scalar = fc.oneof({ weight: 20, arbitrary: text }, fc.constantFrom(undefined, null, 0, 12, true));
const value = fc.oneof(
  { weight: 8, arbitrary: scalar },
  { weight: 2, arbitrary: fc.array(scalar, { maxLength: 3 }) },
  fc.sparseArray(text, { maxLength: 3 }),
);
const chunk = fc.oneof(
  text,
  text.map((each) => Buffer.from(each)),
);
const requests = fc.record({
  pairs: fc.array(fc.tuple(name, value), { maxLength: 4 }),
  form: fc.constantFrom('object', 'object', 'list', 'pairs', 'calls', 'calls', 'odd list', 'none'),
  chunks: fc.array(chunk, { maxLength: 2 }),
  option: fc.constantFrom({}, {}, { setHost: false }, { uniqueHeaders: ['x-tag'] }, { auth: 'é:b' }),
  variant: fc.boolean(),
});

function headersOf({ pairs, form }) {
  if (form === 'none') return undefined;
  if (form === 'pairs') return pairs;
  if (form.endsWith('list'))
    return [...pairs.flatMap((pair) => [pair[0], pair[1]]), ...(form === 'list' ? [] : ['x'])];
  return Object.fromEntries(pairs);
}

const methodOf = ({ chunks }) => (chunks.length > 0 ? 'PUT' : 'GET');

function writeBody(stream, chunks) {
  chunks.slice(0, -1).forEach((each) => stream.write(each));
  stream.end(chunks.at(-1));
}

const byHttp1 = (module, port) => async (given) => {
  const { form, pairs, option, variant } = given;
  const headers = form === 'calls' ? undefined : headersOf(given);
  const options = { host: '127.0.0.1', port, method: methodOf(given), headers, ...option };
  const request = module.request(options).on('error', () => {});
  try {
    if (form === 'calls') for (const pair of pairs) request[variant ? 'appendHeader' : 'setHeader'](...pair);
    writeBody(request, given.chunks);
    const [response] = await once(request, 'response');
    return { ...JSON.parse(Buffer.concat(await response.toArray())), kept: [request.getHeaders(), headers] };
  } finally {
    request.destroy();
  }
};

let session;
async function byHttp2(given) {
  session ??= http2.connect(`http://127.0.0.1:${ports.http2}`).on('error', () => {});
  // For such a name, Node 20 ends the session and gives a stream that never closes.
  let headers = headersOf({ ...given, pairs: given.pairs.filter(([key]) => !/[ ï]/.test(key)) });
  if (Array.isArray(headers)) headers = [':method', methodOf(given), ...headers];
  else if (headers) headers[':method'] = methodOf(given);
  if (headers && given.variant) headers[http2.sensitiveHeaders] = ['x-tag'];
  const stream = session.request(headers);
  if (!stream.writableEnded) writeBody(stream, given.chunks);
  return { ...JSON.parse(Buffer.concat(await stream.toArray())), kept: headers };
}

async function byFetch(given) {
  const headers = given.form === 'calls' ? new Headers(given.pairs) : headersOf(given);
  const options = { method: methodOf(given), headers, body: given.chunks[0] };
  return (await fetch(`http://127.0.0.1:${ports.http}/`, options)).json();
}

const CLIENTS = {
  http: byHttp1(http, ports.http),
  https: byHttp1(https, ports.https),
  http2: byHttp2,
  fetch: byFetch,
};

const describe = (error) => error && [error.name, error.code, error.message, describe(error.cause)];

async function main() {
  const results = {};
  for (const [client, send] of Object.entries(CLIENTS)) {
    results[client] = [];
    for (const given of fc.sample(requests)) {
      const label = fc.stringify(given);
      results[client].push({ label, ...(await send(given).catch((error) => ({ error: describe(error) }))) });
    }
  }
  session.destroy();
  console.log(`result ${JSON.stringify(results)}`);
}

main();
