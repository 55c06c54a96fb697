const { once } = require('node:events');
const http = require('node:http');
const { metrics } = require('contrail-agent');

/** For a program under the agent: the lines of its own /metrics page that count database calls, or others. */
module.exports = async function databaseCounts(wanted = /^(db_client_operation|contrail_db)\w+_count/) {
  const server = http.createServer(metrics.handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const [response] = await once(
    http.get({ host: '127.0.0.1', port: server.address().port, agent: false }),
    'response',
  );
  const page = Buffer.concat(await response.toArray()).toString();
  server.close();
  return page.split('\n').filter((line) => wanted.test(line));
};
