import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { AGENT_NAME, AGENT_VERSION } from '../../agent/base/version';
import { resolveSettings } from '../../agent/settings/resolve';
import { UsageError, type Command } from '../command';
import { checkBackends } from './backends';
import type { Finding } from './finding';
import { checkLibraries } from './libraries';
import { checkSettings } from './settings';

/** Prints a section, and gives the number of its problems. */
function report(title: string, findings: readonly Finding[]): number {
  const lines = findings.map(({ level, text }) => `  ${level.padEnd(9)}${text.replace(/\p{Cc}+/gu, ' ')}`);
  console.log(['', title, ...lines].join('\n'));
  return findings.filter(({ level }) => level === 'problem').length;
}

export const doctor: Command = {
  usage: `Usage: contrail doctor [FOLDER]

Shows the settings in force, which installed libraries will be traced, and whether each backend answers.
Run it with the service's environment and Node. FOLDER is where the service runs; by default, here.
It stores nothing in a backend and prints no secret. The exit status is 1 if it finds a problem.`,
  options: {},

  async run(_options, [folder = '.', ...others]) {
    if (others.length > 0) throw new UsageError('it takes one folder at most');
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
      throw new UsageError(`${resolve(folder)} is not a folder`);
    // Paths in the settings count from where the service runs.
    process.chdir(folder);

    const resolution = resolveSettings({}, process.env);
    console.log(`${AGENT_NAME} ${AGENT_VERSION} on Node ${process.versions.node}, in ${process.cwd()}`);
    const problems =
      report('Settings', checkSettings(resolution)) +
      report('Libraries', checkLibraries(resolution.settings, process.cwd())) +
      report('Backends', await checkBackends(resolution.settings));
    console.log(`\n${problems || 'No'} problem${problems === 1 ? '' : 's'} found.`);
    return problems > 0 ? 1 : 0;
  },
};
