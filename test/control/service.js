// A service with two routes that burn the CPU in turns, each in a function of its own.
const { setImmediate: nextTurn, setTimeout: sleep } = require('node:timers/promises');
const express = require('express');
const { trace } = require('contrail-agent');

/** Time off the CPU does not count, or a busy machine could let a whole call pass without a sample. */
function spin(ms) {
  for (let last = performance.now(), now; ms > 0; last = now)
    ms -= Math.min((now = performance.now()) - last, 1);
}
const hashPasswords = () => spin(40);
const resizeImages = () => spin(40);
const parseOrder = () => spin(60);

async function inTurns(work) {
  for (let i = 0; i < 4; i++) {
    await nextTurn();
    work();
    await new Promise((resolve) => setTimeout(() => resolve(work()), 1));
  }
  await sleep(60);
}

const app = express();
app.get('/slow/:id', async (request, response) => {
  if (request.params.id === 'fast') return response.end();
  parseOrder();
  await inTurns(hashPasswords);
  response.end();
});
app.get('/other', (request, response) => inTurns(resizeImages).then(() => response.end()));
app.get('/spans/:name', (request, response) => {
  for (let i = 0; i < 4; i++) trace('step', () => {});
  response.end();
});

// The application's own use of the inspector.
let session;
app.get('/inspector/:method', async ({ params, query }, response) => {
  if (!session) (session = new (require('node:inspector/promises').Session)()).connect();
  response.json(await session.post(params.method, JSON.parse(query.with ?? '{}')));
});
app.get('/close', (request, response) => {
  response.set('connection', 'close').end();
  server.close();
});

const server = app.listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));
