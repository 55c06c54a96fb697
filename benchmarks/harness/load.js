// Keep-alive load over plain sockets: Node's HTTP client costs more than the bare server that it would drive.
const { once } = require('node:events');
const net = require('node:net');
const { setImmediate: nextTurn, setTimeout: sleep } = require('node:timers/promises');

const STALL_MS = 30_000;

/** One request at a time on one socket. */
class Connection {
  #received = '';
  #settle = () => {};

  constructor(port, stallMs) {
    this.socket = net.connect({ host: '127.0.0.1', port, noDelay: true, timeout: stallMs });
    this.socket
      .on('data', (bytes) => this.#receive(bytes))
      .on('timeout', () => this.socket.destroy(new Error(`No answer in ${stallMs} ms`)))
      .on('error', (error) => this.#settle(error))
      .on('close', () => this.#settle(new Error('The application closed a connection')));
  }

  request(message) {
    return new Promise((resolve, reject) => {
      this.#settle = (error) => (error ? reject(error) : resolve());
      if (this.socket.destroyed) reject(new Error('The application closed a connection'));
      else this.socket.write(message);
    });
  }

  #receive(bytes) {
    const text = (this.#received += bytes.latin1Slice());
    const headEnd = text.indexOf('\r\n\r\n');
    if (headEnd < 0) return;
    const length = /^content-length: (\d+)/im.exec(text)?.[1];
    if (!length || !text.startsWith('HTTP/1.1 200')) {
      this.#settle(new Error(`Expected status 200 with a Content-Length, got ${text.split('\r\n')[0]}`));
    } else if (text.length >= headEnd + 4 + Number(length)) {
      this.#received = '';
      this.#settle();
    }
  }
}

// Waking a sleeping reader is charged to the writer. A slower server lets the load sleep more, so it would pay for
// more wake-ups than the one without an agent. Polling keeps the load awake for all of them.
function poll() {
  let next = setImmediate(function again() {
    next = setImmediate(again);
  });
  return () => clearImmediate(next);
}

async function connectLoad(port, { paths, connections, polls, stallMs = STALL_MS }) {
  const messages = paths.map((path) =>
    Buffer.from(
      `GET ${path} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nUser-Agent: bench\r\nAccept: */*\r\n\r\n`,
    ),
  );
  let sent = 0;
  const nextMessage = () => messages[sent++ % messages.length];
  const pool = Array.from({ length: connections }, () => new Connection(port, stallMs));
  await Promise.all(pool.map(({ socket }) => once(socket, 'connect')));
  return {
    /** Makes exactly `count` requests, each as soon as a connection is free. */
    async send(count) {
      let left = count;
      const stopPolling = polls ? poll() : undefined;
      await Promise.all(
        pool.map(async (connection) => {
          while (left-- > 0) await connection.request(nextMessage());
        }),
      ).finally(stopPolling);
    },
    /** Makes `count` requests at a steady rate, and gives each one's time in ms, with any wait for a connection. */
    async pace(count, perSecond) {
      const started = performance.now();
      const latencies = [];
      let next = 0;
      await Promise.all(
        pool.map(async (connection) => {
          while (next < count) {
            let due = started + (next++ / perSecond) * 1000;
            if (performance.now() < due) {
              while (performance.now() < due) await (polls ? nextTurn() : sleep(1));
              // A late timer is not the application's fault.
              due = performance.now();
            }
            await connection.request(nextMessage());
            latencies.push(performance.now() - due);
          }
        }),
      );
      return latencies;
    },
    close: () => pool.forEach(({ socket }) => socket.destroy()),
  };
}

module.exports = { connectLoad };
