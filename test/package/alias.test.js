const assert = require('node:assert/strict');
const { traceProgram } = require('../support');
const { installInNewProject, tarball } = require('./install');

describe('the package installed under the name of the official agent', () => {
  it('runs a program that was written for that agent', async () => {
    const cwd = await installInNewProject(`skywalking-backend-js@file:${await tarball()}`);
    const { swNamed, stderr } = await traceProgram('official.js', {
      cwd,
      agent: false,
      env: { NODE_PATH: undefined, SW_AGENT_SHUTDOWN_TIMEOUT: '30s' },
    });
    const { segment, tags } = swNamed('work');
    assert.deepEqual([segment.service, tags, stderr], ['moved', { arn: 'a', coldStart: 'true' }, '']);
  });
});
