const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { ROOT, tempDir } = require('../support');
const { startControlled } = require('./oap');

function taskWith(changes) {
  const now = Date.now();
  return {
    EndpointName: 'GET:/slow/:id',
    Duration: 1,
    MinDurationThreshold: 300,
    DumpPeriod: 10,
    MaxSamplingCount: 1,
    StartTime: now,
    CreateTime: now,
    ...changes,
  };
}

async function begin({ app, commands }, task) {
  const from = app.stderr.length;
  commands.tasks.push(task);
  await app.until(() => /profil(ing GET|e for)/i.test(app.stderr.slice(from)));
}

const finishOf = (oap, id) => oap.app.until(() => oap.finishes.find(({ taskId }) => taskId === id));
const naming = (snapshots, name) =>
  snapshots.filter(({ stack }) => stack.frames.some((frame) => frame.startsWith(name)));

describe('a profiling task', () => {
  let oap;
  before(async () => {
    oap = await startControlled();
    // A first request loads code, and can be slow enough to use up a task.
    await oap.app.request('/slow/fast');
  });
  const snapshotsOf = (id) => oap.snapshots.filter(({ taskId }) => taskId === id);

  it("gives a slow request its own samples, and none of another request's", async () => {
    const task = taskWith({ TaskId: 'overlap' });
    await begin(oap, task);
    await oap.app.request('/slow/fast');
    await Promise.all([oap.app.request('/slow/1'), oap.app.request('/other')]);
    assert.equal((await finishOf(oap, 'overlap')).service, 'controlled');

    const snapshots = snapshotsOf('overlap');
    const { traceSegmentId, spans } = await oap.app.until(() =>
      oap.segments.find(({ spans: [span] }) => span.tags.some(({ value }) => value.endsWith('/slow/1'))),
    );
    snapshots.forEach(({ segmentId, sequence, time }, i) => {
      assert.deepEqual([segmentId, sequence], [traceSegmentId, i]);
      assert.ok(time >= spans[0].startTime - 1);
    });
    for (const name of ['parseOrder', 'hashPasswords', '(thread busy with other work)'])
      assert.ok(naming(snapshots, name).length > 0, name);
    assert.deepEqual(naming(snapshots, 'resizeImages'), []);
    const { frames } = naming(naming(snapshots, 'hashPasswords'), 'spin')[0].stack;
    assert.match(frames.join('\n'), /^hashPasswords \(.*service\.js:\d+\)\nspin /m);
    assert.equal(oap.taskQueries.at(-1).lastCommandTime, task.CreateTime);
  });

  it('goes on after a result, and stops at its count', async () => {
    await begin(oap, taskWith({ TaskId: 'two', MaxSamplingCount: 2 }));
    await oap.app.request('/slow/1');
    await oap.app.until(() => snapshotsOf('two').length);
    await Promise.all([oap.app.request('/slow/2'), oap.app.request('/slow/3')]);
    await finishOf(oap, 'two');
    assert.equal(
      new Set(naming(snapshotsOf('two'), 'hashPasswords').map(({ segmentId }) => segmentId)).size,
      2,
    );
  });

  it("ends at its time, and leaves the application's own profile and coverage running", async () => {
    const post = async (method, parameters = {}) =>
      (
        await oap.app.request(
          `/inspector/Profiler.${method}?with=${encodeURIComponent(JSON.stringify(parameters))}`,
        )
      ).json;
    await post('enable');
    await post('start');
    await post('startPreciseCoverage', { callCount: true });
    oap.commands.tasks.push(taskWith({ TaskId: 'late', StartTime: Date.now() - 57_500 }));
    await finishOf(oap, 'late');
    await oap.app.request('/other');
    assert.match(JSON.stringify(await post('stop')), /resizeImages/);
    const functions = (await post('takePreciseCoverage')).result.flatMap((script) => script.functions);
    assert.equal(functions.find(({ functionName }) => functionName === 'resizeImages').ranges[0].count, 8);
  });

  it('names the functions of a minified bundle by their source', async () => {
    const folder = tempDir();
    const [source, file] = [require.resolve('./service'), path.join(folder, 'bundle.js')];
    fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'), 'junction');
    esbuild.buildSync({ entryPoints: [source], outfile: file, format: 'cjs', minify: true, sourcemap: true });
    const bundled = await startControlled({ file });
    await begin(bundled, taskWith({ TaskId: 'mapped' }));
    await bundled.app.request('/slow/1');
    await finishOf(bundled, 'mapped');
    const line =
      fs
        .readFileSync(source, 'utf8')
        .split('\n')
        .findIndex((text) => text.startsWith('function spin')) + 1;
    assert.ok(naming(naming(bundled.snapshots, 'hashPasswords'), `spin (${source}:${line})`).length > 0);
  });

  it('is refused with a value out of range, and skipped when its time is over', async () => {
    oap.commands.tasks.push(
      taskWith({ TaskId: 'bad', DumpPeriod: 0 }),
      taskWith({ TaskId: 'old', StartTime: 1 }),
    );
    await oap.app.waitForOutput(
      /warn: Ignoring a profiling task with a missing or bad value[^]*time is over/,
      'stderr',
    );
  });

  it('does not hold the process', async () => {
    await begin(oap, taskWith({ TaskId: 'long', Duration: 15 }));
    await oap.app.request('/close');
    const { code, stderr } = await oap.app.exited;
    assert.equal(code, 0);
    assert.doesNotMatch(stderr, /Fault|debugger/);
  });
});
