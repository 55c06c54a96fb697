// Stops whatever the tests started, also after a failure. What a test or a `beforeEach` starts ends with that
// test, what a `before` starts ends with its file, and what is marked `shared` ends with the run.

const isParallelWorker = process.env.MOCHA_WORKER_ID !== undefined;
const resources = new Set();
let currentTest;

/** Registers `release` and returns a function that runs it at most once. */
function onCleanup(release, { shared = false } = {}) {
  let released;
  const resource = {
    shared,
    test: currentTest,
    release() {
      resources.delete(resource);
      return (released ??= Promise.resolve().then(release));
    },
  };
  resources.add(resource);
  return resource.release;
}

// Newest first, so that an application goes before the collector that it reports to.
async function releaseAll(selected = () => true) {
  for (const resource of [...resources].reverse().filter(selected)) await resource.release();
}

const mochaHooks = {
  beforeEach() {
    currentTest = this.currentTest;
    for (const resource of resources) resource.file ??= currentTest.file;
    return releaseAll(({ shared, file }) => !shared && file !== currentTest.file);
  },
  afterEach() {
    const finished = currentTest;
    currentTest = undefined;
    return releaseAll(({ shared, test }) => !shared && test === finished);
  },
  // A parallel worker runs this after each file. It keeps what is shared until it exits (see child.js).
  afterAll: () => releaseAll(({ shared }) => !(shared && isParallelWorker)),
};

// `--require` loads this before mocha's globals exist, and takes the exported hooks. Without that flag, a test file
// requires it outside any `describe`, which makes these root hooks.
if (typeof after === 'function') {
  beforeEach(mochaHooks.beforeEach);
  afterEach(mochaHooks.afterEach);
  after(mochaHooks.afterAll);
}

module.exports = { mochaHooks, onCleanup };
