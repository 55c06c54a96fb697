const assert = require('node:assert/strict');
const { writeFileSync } = require('node:fs');
const path = require('node:path');
const { runApp, tempDir, traceProgram } = require('../../support');

const CLI = require.resolve('../../../dist/cli/contrail.js');
const job = () => require('contrail-agent').trace('job', () => {});

function envFile(text, encoding) {
  const file = path.join(tempDir(), '.env');
  writeFileSync(file, `\uFEFF${text}\r\n`, encoding);
  return file;
}

describe('a .env file from Windows', () => {
  it('works with a byte-order mark, also before a comment', async () => {
    for (const opening of ['', '# The service\r\n']) {
      const nodeArgs = [`--env-file=${envFile(`${opening}SW_AGENT_NAME=checkout`)}`];
      const { named } = await traceProgram(job, { nodeArgs });
      assert.equal(named('job').resource['service.name'], 'checkout');
    }
  });

  it('is named by the agent if it is in UTF-16', async () => {
    const nodeArgs = ['--env-file', envFile('SW_AGENT_NAME=checkout', 'utf16le')];
    assert.match((await traceProgram(job, { nodeArgs })).stderr, /\.env is saved as UTF-16/);
  });

  it('is named by the doctor, as is a variable that the mark hides from others', async () => {
    const { stdout, code } = await runApp(CLI, {
      agent: false,
      nodeArgs: [`--env-file=${envFile('NODE_OPTIONS=-r contrail-agent')}`],
      args: ['doctor', path.dirname(envFile('SW_AGENT_NAME=checkout', 'utf16le'))],
      env: { OTEL_TRACES_EXPORTER: 'none' },
    });
    assert.match(stdout, /problem +NODE_OPTIONS is not set: in its file, a byte-order mark/);
    assert.match(stdout, /problem +\.env is saved as UTF-16/);
    assert.equal(code, 1);
  });
});
