const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, runCommand, traceProgram } = require('../support');
const { aliasedProject } = require('../compat/alias');

const DEEP = [
  '',
  '/index',
  '/egg/index',
  ...[
    'egg',
    'annotations',
    'Tag',
    'config/AgentConfig',
    'trace/Component',
    'trace/context/ContextCarrier',
    'trace/context/ContextManager',
    'proto/language-agent/Tracing_pb',
  ].flatMap((name) => [`/${name}`, `/${name}.js`]),
];
const MAKE_SPAN = `ContextManager.withSpan(ContextManager.current.newLocalSpan('work'), () => {});`;
const PATIENT = { SW_AGENT_SHUTDOWN_TIMEOUT: '20s' };
const names = (sw) => sw.spans.map((span) => span.operationName);

describe("the package under the official agent's name", () => {
  let cwd;
  const run = (file, options) =>
    traceProgram(path.join(cwd, file), { cwd, agent: false, env: PATIENT, ...options });

  before(() => {
    cwd = aliasedProject({
      'consumer.ts': fs.readFileSync(path.join(__dirname, 'fixtures/consumer.ts')),
      'deep.js': `for (const name of ${JSON.stringify(DEEP)}) require('skywalking-backend-js/lib' + name);
        const { ContextManager } = require('skywalking-backend-js'); ${MAKE_SPAN}`,
      'plain.js': `const { ContextManager } = require('skywalking-backend-js'); ${MAKE_SPAN}`,
      'native.mjs': `import agent, { ContextManager } from 'skywalking-backend-js';
        import { Component } from 'skywalking-backend-js/lib/trace/Component.js';
        import { createRequire } from 'node:module';
        const loaded = Object.keys(createRequire(import.meta.url).cache).filter((file) => /compat.(?!component)/.test(file));
        agent.default.start({ serviceName: 'native' }); ${MAKE_SPAN}
        console.log('result ' + JSON.stringify([loaded, Component.EXPRESS.id]));`,
    });
  });

  it('has every deep import, with and without .js', async () => {
    const { sw, stderr } = await run('deep.js');
    assert.deepEqual([names(sw), stderr], [['work'], '']);
  });

  it('starts from -r lib/egg', async () => {
    const { swNamed } = await run('plain.js', { nodeArgs: ['-r', 'skywalking-backend-js/lib/egg'] });
    assert.deepEqual(swNamed('work').tags, { coldStart: 'true' });
  });

  it('hands its calls to a copy that was preloaded', async () => {
    assert.deepEqual((await run('plain.js', { agent: true })).swNamed('work').tags, {});
  });

  it('works from an ES module, and loads the layer only when that is used', async () => {
    const { result, swNamed } = await run('native.mjs');
    assert.deepEqual([result, swNamed('work').segment.service], [[[], 4002], 'native']);
  });

  const RESOLUTIONS = {
    node10: '--module commonjs --ignoreDeprecations 6.0 --experimentalDecorators',
    node16: '--module node16',
  };
  for (const [resolution, flags] of Object.entries(RESOLUTIONS)) {
    it(`compiles and runs from TypeScript with moduleResolution ${resolution}`, async () => {
      const args =
        `--strict --skipLibCheck --target es2022 --lib es2022 --moduleResolution ${resolution} ${flags}`.split(
          ' ',
        );
      const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
      await runCommand(process.execPath, [tsc, ...args, 'consumer.ts'], { cwd });
      const { sw, stderr } = await run('consumer.js');
      assert.equal(stderr, '');
      assert.deepEqual(
        sw.spans.map((span) => [span.operationName, span.parentSpanId, span.componentId]),
        [
          ['typed', -1, 49],
          ['pay', 0, 0],
          ['card', 1, 0],
        ],
      );
    });
  }
});
