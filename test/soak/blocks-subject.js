// Does work of every kind while another thread takes captures back to back, and checks that each result stays the same.
const assert = require('node:assert/strict');
const { MessagePort, Worker, isMainThread, workerData } = require('node:worker_threads');

const KINDS = ['backtracks', 'replaces', 'sorts', 'runsWasm', 'parsesJson', 'formatsStacks', 'makesSpans'];

/** Stands in for the watchdog's timing and rate limit. The capture itself is the agent's. */
function capture({ memory, wanted, done }) {
  const { interruptMainThread } = require('../../dist/findings/blocked-loop/interrupt');
  const { SharedState, Slot } = require('../../dist/findings/blocked-loop/shared-state');
  const shared = new SharedState(memory);
  const counts = { captures: 0, withTrace: 0, ...Object.fromEntries(KINDS.map((kind) => [kind, 0])) };
  const pause = new Int32Array(new SharedArrayBuffer(4));
  (function next() {
    const answers = shared.get(Slot.ANSWERS);
    shared.set(Slot.TEXT_LENGTH, 0);
    interruptMainThread(shared, shared.get(Slot.BEAT));
    assert.notEqual(Atomics.wait(shared.slots, Slot.ANSWERS, answers, 20_000), 'timed-out');
    const [traceId, , ...frames] = shared.text.split('\n');
    if (frames[0]) {
      counts.captures++;
      if (traceId) counts.withTrace++;
      const kind = KINDS.find((name) => frames.some((frame) => frame.includes(name)));
      if (kind) counts[kind]++;
    }
    // Or the next capture would be taken in the same interrupt.
    Atomics.wait(pause, 0, 0, 0.4);
    if (counts.captures < wanted) return setImmediate(next);
    require('node:fs').writeSync(1, `result ${JSON.stringify(counts)}\n`);
    Atomics.store(done, 0, 1);
  })();
}

function workloads(trace) {
  // A function that counts its argument down to 0.
  const code =
    '0061736d0100000001060160017f017f03020100070501016600000a12011000034020004101' + '6b22000d000b20000b';
  const { f: countDown } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(code, 'hex'))).exports;
  const numbers = Array.from({ length: 10_000 }, (_, i) => (i * 7919) % 10_007);
  const text = numbers.join(' é ');
  return {
    backtracks: () => /^(a+)+$/.test(`${'a'.repeat(19)}b`),
    replaces: () => text.replace(/(\d)(\d+)/g, (_, first, rest) => rest + first),
    sorts: () => numbers.toSorted((a, b) => a - b).join(),
    runsWasm: () => countDown(5e6),
    parsesJson: () => JSON.stringify(JSON.parse(JSON.stringify(numbers.map((n) => ({ n }))))),
    formatsStacks: () =>
      Array.from({ length: 30 }, () => new Error('same').stack.split('\n', 2).join()).join(),
    makesSpans: () =>
      numbers
        .slice(0, 200)
        .map((n) => trace('inner', { attributes: { n } }, () => n))
        .join(),
  };
}

async function work(wanted, tools) {
  const memory = await new Promise((resolve) => {
    const alive = setInterval(() => {}, 1000);
    const { postMessage } = MessagePort.prototype;
    MessagePort.prototype.postMessage = function (message, transfer) {
      if (message?.type === 'watch') resolve((clearInterval(alive), message.memory));
      return postMessage.call(this, message, transfer);
    };
  });
  if (tools.includes('source-map-support')) require('source-map-support').install();
  const { trace } = require('contrail-agent');
  const jobs = Object.entries(workloads(trace));
  const expected = jobs.map(([, job]) => job());
  const done = new Int32Array(new SharedArrayBuffer(4));
  const debug = tools.includes('debugger');
  const worker = new Worker(__filename, { execArgv: [], workerData: { memory, wanted, done, debug } });
  for (let ended = worker.once('exit', () => (ended = undefined)); ended && Atomics.load(done, 0) === 0;) {
    for (const [i, [name, job]] of jobs.entries()) {
      // Each in a callback of its own, so that the capture shows this job and not the longest of them.
      await new Promise((resolve) =>
        setImmediate(() => resolve(assert.equal(trace(name, job), expected[i], name))),
      );
    }
  }
}

if (isMainThread) void work(Number(process.argv[2]), process.argv.slice(3));
else if (!workerData.debug) capture(workerData);
else {
  const session = new (require('node:inspector').Session)();
  const alive = setInterval(() => {
    if (Atomics.load(workerData.done, 0) === 0) return;
    session.disconnect();
    clearInterval(alive);
  }, 50);
  session.connectToMainThread();
  session.post('Runtime.enable');
  session.post('Debugger.enable', () => capture(workerData));
}
