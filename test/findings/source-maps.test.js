const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const ts = require('typescript');
const { ROOT, tempDir, traceProgram } = require('../support');

const ORDERS = `interface Order {
  id: string;
}
function readRow(order: Order): never {
  throw new RangeError('no row ' + order.id);
}
export function loadOrder(order: Order): void {
  try {
    readRow(order);
  } catch (cause) {
    throw new Error('cannot load ' + order.id, { cause });
  }
}
export function loadDraft(order: Order): void {
  throw new Error('cannot load ' + order.id, { cause: new RangeError('no row 1') });
}
`;

const MAIN = `import { flush, trace } from 'contrail-agent';
import { loadDraft, loadOrder } from './orders.js';
function attempt(name: string, load: typeof loadOrder): string | undefined {
  try {
    trace(name, () => load({ id: 'o-' + process.pid + name.length }));
  } catch (error) {
    return (error as Error).stack;
  }
}
async function main(): Promise<void> {
  const stack = attempt('first', loadOrder);
  trace('marked', (span) => {
    span.setAttribute('code.stacktrace', stack!).addEvent('seen', { 'code.stacktrace': stack });
  });
  const flushed = await flush(20_000);
  attempt('once more', loadOrder);
  attempt('other', loadDraft);
  console.log('result ' + JSON.stringify({ stack, flushed }));
}
if (process.env.CRASH) trace('crash', () => loadOrder({ id: '1' }));
else void main();
`;

/** A folder with the sources, whose lines are `shift` further down. */
function project(shift = 0) {
  const folder = path.join(tempDir(), 'my shöp (2)');
  for (const name of ['src', 'out']) fs.mkdirSync(path.join(folder, name), { recursive: true });
  fs.writeFileSync(path.join(folder, 'src/orders.ts'), '//\n'.repeat(shift) + ORDERS);
  fs.writeFileSync(path.join(folder, 'src/main.ts'), MAIN);
  return folder;
}

function compile(options, folder = project()) {
  const type = options.module === 'esnext' ? 'module' : 'commonjs';
  fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify({ type }));
  for (const name of ['main', 'orders']) {
    const { outputText, sourceMapText } = ts.transpileModule(
      fs.readFileSync(path.join(folder, `src/${name}.ts`), 'utf8'),
      {
        fileName: `${name}.ts`,
        compilerOptions: { target: 'es2022', module: 'commonjs', sourceRoot: '../src', ...options },
      },
    );
    fs.writeFileSync(path.join(folder, `out/${name}.js`), outputText);
    if (sourceMapText) fs.writeFileSync(path.join(folder, `out/${name}.js.map`), sourceMapText);
  }
  return path.join(folder, 'out/main.js');
}

function bundle(name, folder = project(), options = {}) {
  const outfile = path.join(folder, 'out', name);
  const entryPoints = [path.join(folder, 'src/main.ts')];
  esbuild.buildSync({
    entryPoints,
    outfile,
    bundle: true,
    minify: true,
    sourcemap: true,
    platform: 'node',
    packages: 'external',
    ...options,
  });
  return outfile;
}

function linkAgent(folder) {
  if (fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true }))
    fs.symlinkSync(ROOT, path.join(folder, 'node_modules/contrail-agent'), 'junction');
}

async function run(file, options) {
  linkAgent(path.join(file, '../..'));
  const got = await traceProgram(file, options);
  const stackOf = (name) => got.named(name).events[0].attributes['exception.stacktrace'];
  return { ...got, stackOf, groupOf: (name) => got.named(name).attributes['error.fingerprint'] };
}

function assertMapped(stack, shift = 0) {
  const frame = (name, line) =>
    `\\n +at (?:Object\\.)?${name} \\(.*my shöp \\(2\\).src.orders\\.ts:${line + shift}:\\d+\\)`;
  assert.match(stack, new RegExp(`^Error: cannot load \\S+${frame('loadOrder', 11)}`));
  assert.match(
    stack,
    new RegExp(`Caused by: RangeError: no row \\S+${frame('readRow', 5)}${frame('loadOrder', 9)}`),
  );
}

describe('a failure in compiled code', () => {
  let group;
  before(async () => {
    const { groupOf, stackOf } = await run(compile({ sourceRoot: undefined }));
    assert.match(stackOf('first'), /out.orders\.js:\d+/);
    assert.match((group = groupOf('first')), /^[0-9a-f]{16}$/);
  });

  const builds = {
    'CommonJS with a map beside it': [() => compile({ sourceMap: true }), 0],
    'an ES module with an inline map': [
      () => compile({ module: 'esnext', inlineSourceMap: true, inlineSources: true }, project(3)),
      3,
    ],
    'a minified bundle': [() => bundle('main-5KQ2ZJ7A.js', project(7)), 7],
  };
  for (const [name, [build, shift]] of Object.entries(builds)) {
    it(`points into the source from the first time, and keeps its group: ${name}`, async () => {
      const { result, stackOf, groupOf, named, swNamed } = await run(build());
      assertMapped(stackOf('first'), shift);
      assertMapped(stackOf('once more'), shift);
      assert.deepEqual(
        [groupOf('first'), groupOf('once more'), groupOf('marked')],
        [group, group, undefined],
      );
      assert.notEqual(groupOf('other'), group);
      assert.ok(JSON.stringify(swNamed('first').tags).includes(group));
      for (const { attributes } of [named('marked'), named('marked').events[0]])
        assert.match(attributes['code.stacktrace'], new RegExp(`orders\\.ts:${11 + shift}:`));
      assert.doesNotMatch(result.stack, /\.ts:/);
      assert.equal(result.flushed, true);
    });
  }

  it('is mapped once under --enable-source-maps', async () => {
    const env = { NODE_OPTIONS: '--enable-source-maps' };
    const { result, stackOf } = await run(compile({ sourceMap: true }), { env });
    assert.match(result.stack, /orders\.ts:11:/);
    assert.ok(stackOf('first').startsWith(result.stack));
  });

  it('is mapped when it crashes a short script', async () => {
    const { code, stackOf } = await run(bundle('main.js'), { env: { CRASH: '1' }, mayFail: true });
    assert.equal(code, 1);
    assertMapped(stackOf('crash'));
  });

  it('is mapped with the agent inside the bundle', async () => {
    const folder = project();
    linkAgent(folder);
    fs.writeFileSync(path.join(folder, 'src/main.ts'), `import 'contrail-agent/register';\n${MAIN}`);
    const file = bundle('main.js', folder, { packages: undefined, logLevel: 'error' });
    const { stackOf } = await run(file, { agent: false });
    assertMapped(stackOf('first'));
  });

  it('is not lost while it waits for its map', async () => {
    const program = async ({ orders, end }) => {
      const agent = require('contrail-agent');
      await agent.trace('failed', async () => require(orders).loadOrder({ id: '1' })).catch(() => {});
      if (end === 'exit') process.exit();
      if (end === 'shutdown') return agent.shutdown(20_000);
      await agent.flush(0);
      return agent.flush(20_000);
    };
    const orders = path.join(compile({ sourceMap: true }), '../orders.js');
    for (const end of ['exit', 'shutdown', 'flush']) {
      const { named, result } = await traceProgram(program, { input: { orders, end } });
      assert.match(named('failed').attributes['error.fingerprint'], /^[0-9a-f]{16}$/);
      if (end !== 'exit') assert.equal(result, true);
      if (end !== 'flush') assertMapped(named('failed').events[0].attributes['exception.stacktrace']);
    }
  });

  it('stays as it is where the map is broken', async () => {
    const file = compile({ sourceMap: true });
    fs.truncateSync(`${file}.map`, 100);
    fs.writeFileSync(path.join(file, '../orders.js.map'), '{"version":3,"sources":["a.ts"],"mappings":"?!"}');
    const { result, stackOf, groupOf, stderr } = await run(file);
    assert.ok(stackOf('first').startsWith(result.stack));
    assert.deepEqual([groupOf('first'), result.flushed, stderr], [group, true, '']);
  });
});
