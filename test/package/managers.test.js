// Runs the README's very lines, each in a new application.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, appEnv, runCommand, startProcess, startSkyWalking, tempDir } = require('../support');
const { startGitServer } = require('./git-server');
const { env, installInNewProject, newProject, pack, run, tarball } = require('./install');

const MANAGERS = {
  npm: { command: 'npm', node: 'node' },
  pnpm: { command: 'pnpm', node: 'node', release: 'pnpm@12.30.1', bin: 'pnpm/pnpm' },
  'Yarn 1': { command: 'yarn', node: 'node', release: 'yarn@1.22.22', bin: 'yarn/bin/yarn.js' },
  'Yarn 4': {
    command: 'yarn',
    node: 'yarn node',
    release: '@yarnpkg/cli-dist@4.18.1',
    bin: '@yarnpkg/cli-dist/bin/yarn.js',
  },
};
const ORIGINS = ['the tarball', 'a git URL'];

/** The cells of the manager's row in the README's table, in the order of ORIGINS. */
function readmeLines(name) {
  const readme = fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8');
  const [row] = new RegExp(`^\\| ${name} +\\|.*`, 'm').exec(readme);
  return Array.from(row.matchAll(/`([^`]+)`/g), (match) => match[1]);
}

/** It pins libraries that the agent uses too, and one of them is also a peer of another. */
function packShopServer() {
  const dir = tempDir();
  const dependencies = {
    '@opentelemetry/api': '1.4.1',
    graphql: '16.13.2',
    'graphql-relay': '0.10.2',
    'prom-client': '15.1.0',
  };
  const manifest = { name: 'shop-server', version: '1.0.0', dependencies };
  fs.writeFileSync(path.join(dir, 'package.json'), JSON.stringify(manifest));
  fs.writeFileSync(path.join(dir, 'index.js'), '');
  return pack(dir);
}

describe('the install lines of the README', () => {
  const shells = {};
  const projects = {};

  before(async () => {
    const [archive, git, shopServer, tools, registry] = await Promise.all([
      tarball(),
      startGitServer(),
      packShopServer(),
      installInNewProject(...Object.values(MANAGERS).flatMap(({ release }) => release ?? [])),
      run(ROOT, 'npm', 'config', 'get', 'registry'),
    ]);

    for (const [name, { command, bin }] of Object.entries(MANAGERS)) {
      const programs = tempDir();
      if (bin) fs.symlinkSync(path.join(tools, 'node_modules', bin), path.join(programs, command));
      const settings = {
        ...git.env,
        URL: git.url,
        PATH: programs + path.delimiter + env.PATH,
        pnpm_config_update_notifier: 'false',
        ...(name === 'Yarn 1' && { YARN_REGISTRY: registry.trim(), YARN_DISABLE_SELF_UPDATE_CHECK: 'true' }),
        ...(name === 'Yarn 4' && {
          YARN_NPM_REGISTRY_SERVER: registry.trim(),
          YARN_ENABLE_TELEMETRY: 'false',
          YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
        }),
      };
      shells[name] = (line, cwd, base) => ['sh', ['-c', line], { cwd, env: { ...base, ...settings } }];

      const install = async (line) => {
        const cwd = newProject({ 'shop-server': 'file:./shop-server.tgz' });
        fs.copyFileSync(shopServer, path.join(cwd, 'shop-server.tgz'));
        fs.copyFileSync(archive, path.join(cwd, path.basename(archive)));
        await runCommand(...shells[name](line, cwd, env));
        return cwd;
      };
      // The managers work side by side, each on one project at a time. A failure shows in the test that awaits it.
      let previous = Promise.resolve();
      projects[name] = [`${command} install`, ...readmeLines(name)].map((line) => {
        const project = previous.then(() => install(line));
        previous = project.catch(() => {});
        return project;
      });
    }
    await Promise.allSettled(Object.values(projects).flat());
  });

  for (const [name, { node }] of Object.entries(MANAGERS)) {
    for (const [i, origin] of ORIGINS.entries()) {
      it(`${name} adds it from ${origin}, changes no version, and it traces`, async () => {
        const [without, cwd] = [await projects[name][0], await projects[name][i + 1]];
        const versionsIn = (project) => runCommand(...shells[name](`${node} versions.js`, project, env));
        const versions = await versionsIn(cwd);
        assert.match(versions, /^graphql-relay > graphql 16\.13\.2$/m);
        assert.equal(versions, await versionsIn(without));

        const skywalking = await startSkyWalking();
        const base = await appEnv({
          ...skywalking.env,
          NODE_PATH: undefined,
          SW_AGENT_SHUTDOWN_TIMEOUT: '30s',
        });
        const { code, stderr } = await startProcess(...shells[name](`${node} required.js`, cwd, base)).exited;
        assert.deepEqual({ code, stderr }, { code: 0, stderr: '' });
        assert.deepEqual(
          skywalking.spans.map((span) => span.operationName),
          ['by-require'],
        );
      });
    }
  }
});
