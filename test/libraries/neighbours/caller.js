// A service with two tracers. Each request makes one call of each kind, and answers with the trace ids of both.
const { tracer: name, agentFirst, sink, callee, ca } = JSON.parse(process.argv[2]);

if (agentFirst) require('contrail-agent/register');
const other = require('./tracers')[name](sink);
// A tracer patches these when they are first required.
const [http, https, http2] = [require('node:http'), require('node:https'), require('node:http2')];
if (!agentFirst) require('contrail-agent/register');

const grpc = require('@grpc/grpc-js');
const { once } = require('node:events');
const { currentTraceId } = require('contrail-agent');

const same = (bytes) => bytes;
const echo = { path: '/shop.Echo/Say', requestSerialize: same, responseDeserialize: same };
const Echo = grpc.makeGenericClientConstructor({ say: echo }, 'shop.Echo');
const client = new Echo(callee.grpc, grpc.credentials.createInsecure());

const get = (module, url, options) =>
  new Promise((done) => module.get(url, options, (response) => response.resume().on('end', done)));

const CALLS = {
  http: (headers) => get(http, callee.http, { headers }),
  https: (headers) => get(https, callee.https, { headers, ca }),
  fetch: async (headers) => (await fetch(callee.http, { headers })).text(),
  async http2(headers) {
    const session = http2.connect(callee.http2);
    await once(session.request(headers).resume(), 'end');
    session.close();
  },
  grpc(headers) {
    const metadata = new grpc.Metadata();
    for (const [key, value] of Object.entries(headers)) metadata.set(key, value);
    return new Promise((done) => client.say(Buffer.alloc(0), metadata, done));
  },
};

const server = http.createServer(async (request, response) => {
  const { traceparent } = request.headers;
  const forwarded = request.url.includes('forward') ? { traceparent } : {};
  const ids = await other.inSpan(async (theirs) => {
    for (const [kind, call] of Object.entries(CALLS)) await call({ 'x-call': kind, ...forwarded });
    return { theirs, ours: currentTraceId() };
  });
  await other.flush();
  response.end(JSON.stringify(ids));
});
server.listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));
