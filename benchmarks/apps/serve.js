// The measured process's side of harness/app.js. It uses standard input and output, which no agent traces.
const say = (message) => process.stdout.write(`probe ${JSON.stringify(message)}\n`);

/** Listens, says where and how soon, and then answers each line of input with what the process has used. */
module.exports = function serve(server) {
  // The connections stay open while the harness waits for spans.
  server.keepAliveTimeout = 0;
  server.listen(0, '127.0.0.1', () => {
    say({ startMs: performance.now(), port: server.address().port });
    if (process.env.END_WHEN_LISTENING) process.reallyExit(0);
    process.stdin.on('end', () => process.exit());
    process.stdin.on('data', async () => {
      if (process.env.FLUSH_WITH) await require(process.env.FLUSH_WITH).flush(600_000);
      const { user, system } = process.cpuUsage();
      say({ cpuMicros: user + system, rssBytes: process.memoryUsage.rss() });
    });
  });
};
