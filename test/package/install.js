// Packs the work tree, and makes projects outside the checkout to install it in.
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, runCommand, tempDir } = require('../support');

// `npm run` exports its own settings and programs, which would point a package manager back at the checkout.
const OWN_SETTINGS =
  /^npm_(package_|lifecycle_|execpath$|config_(local_prefix|ignore_scripts|user_agent)$)|^GIT_/;
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OWN_SETTINGS.test(name))),
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.endsWith(path.join('node_modules', '.bin')))
    .join(path.delimiter),
  npm_config_audit: 'false',
  npm_config_prefer_offline: 'true',
  npm_config_update_notifier: 'false',
};
const run = (cwd, command, ...args) => runCommand(command, args, { cwd, env });

/** The files that a commit of the work tree would hold, so nothing that was built or installed. */
async function copyOfSources() {
  const dir = tempDir();
  const listing = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of listing.split('\0')) {
    if (file && fs.existsSync(path.join(ROOT, file))) fs.cpSync(path.join(ROOT, file), path.join(dir, file));
  }
  return dir;
}

/** Gives the path of the archive. */
async function pack(dir) {
  await run(dir, 'npm', 'pack');
  const archive = fs.readdirSync(dir).find((file) => file.endsWith('.tgz'));
  return path.join(dir, archive);
}

async function packAgent() {
  const dir = await copyOfSources();
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(dir, 'node_modules'), 'junction');
  return pack(dir);
}

let packed;
const tarball = () => (packed ??= packAgent());

/** Gives the folder of a new project, named `consumer`, with the fixtures and nothing installed. */
function newProject(dependencies = {}) {
  const dir = tempDir();
  fs.cpSync(path.join(__dirname, 'fixtures'), dir, { recursive: true });
  const manifest = { name: 'consumer', private: true, dependencies };
  fs.writeFileSync(path.join(dir, 'package.json'), JSON.stringify(manifest));
  return dir;
}

async function installInNewProject(...sources) {
  const dir = newProject();
  await run(dir, 'npm', 'install', '--ignore-scripts', ...sources);
  return dir;
}

module.exports = { copyOfSources, env, installInNewProject, newProject, pack, run, tarball };
