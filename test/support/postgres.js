// An embedded PostgreSQL (PGlite) in a child process, started at first need and shared by all files of a test process.
// All connections share one engine and one session: give your tables names of their own.
const { startProcess } = require('./child');
const { freePort } = require('./network');

let started;

async function launch() {
  const port = await freePort();
  // Optimising the WebAssembly would be half of the start's work, and the tests' queries are tiny.
  const args = ['--liftoff-only', require.resolve('./postgres-server'), port];
  const server = startProcess(process.execPath, args, { shared: true });
  await server.until(() => server.stdout.includes('listening'), { what: 'PGlite', timeout: 120_000 });
  const [host, user, password, database] = ['127.0.0.1', 'postgres', 'postgres', 'postgres'];
  const env = {
    PGHOST: host,
    PGPORT: String(port),
    PGUSER: user,
    PGPASSWORD: password,
    PGDATABASE: database,
  };
  return { host, port, user, password, database, address: `${host}:${port}`, env };
}

/** Gives `{host, port, user, password, database, address, env}`; `env` holds the PG* variables for a fixture. */
function startPostgres() {
  return (started ??= launch());
}

module.exports = { startPostgres };
