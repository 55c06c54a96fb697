// Starts one measured process and asks it what it has used. Its side is apps/serve.js.
const { spawn } = require('node:child_process');
const path = require('node:path');
const readline = require('node:readline');

// From here Node resolves `-r contrail-agent` to the checkout.
const ROOT = path.resolve(__dirname, '../..');
const INHERITED = /^(PATH|HOME|TMPDIR|SYSTEMROOT|PG\w+)$/i;

// Between its turns a process is idle. V8 would take that for the end of the load, and throw compiled code away.
const NODE_FLAGS = ['--no-memory-reducer'];

async function startApp({ node, core, wrapper = [], nodeFlags = [], preload, file, env }) {
  const pinning = core === undefined ? [] : ['taskset', '-c', String(core)];
  const flags = [...NODE_FLAGS, ...nodeFlags, ...(preload ? ['-r', preload] : [])];
  const [command, ...args] = [...pinning, ...wrapper, node, ...flags, file];
  const inherited = Object.entries(process.env).filter(([name]) => INHERITED.test(name));
  const child = spawn(command, args, {
    cwd: ROOT,
    env: { ...Object.fromEntries(inherited), NODE_ENV: 'production', ...env },
  });

  let output = '';
  const keep = (text) => (output = (output + text).slice(0, 2000));
  child.stderr.on('data', keep);
  for (const emitter of [child, child.stdin]) emitter.on('error', (error) => keep(`${error.message}\n`));
  const closed = new Promise((resolve) => child.on('close', resolve));
  const lines = readline.createInterface(child.stdout)[Symbol.asyncIterator]();

  async function nextMessage() {
    for (;;) {
      const { value, done } = await lines.next();
      if (done) throw new Error(`The application ended with code ${await closed}`);
      if (value.startsWith('probe ')) return JSON.parse(value.slice('probe '.length));
      keep(`${value}\n`);
    }
  }

  const listening = await nextMessage().catch((error) => {
    throw new Error(`${error.message}\n${output}`);
  });
  return {
    ...listening,
    pid: child.pid,
    closed,
    output: () => output,
    /** The CPU time of all threads so far, and the resident memory. One call at a time. */
    usage() {
      child.stdin.write('\n');
      return nextMessage();
    },
    stop() {
      child.kill('SIGKILL');
      return closed;
    },
  };
}

module.exports = { startApp };
