#!/usr/bin/env node
import { parseArgs } from 'node:util';
import { messageOf } from '../agent/base/log';
import { AGENT_VERSION } from '../agent/base/version';
import { UsageError, type Command } from './command';

/** Each loads only when it is asked for. */
const COMMANDS = new Map<string, { summary: string; load(): Command }>([
  [
    'alarms',
    {
      summary: "Check a file of SkyWalking's alarm rules, and say what they do",
      load: () => (require('./alarms') as typeof import('./alarms')).alarms,
    },
  ],
  [
    'console',
    {
      summary: 'See traces in the browser, with no backend to install',
      load: () => (require('./console') as typeof import('./console')).consoleCommand,
    },
  ],
  [
    'doctor',
    {
      summary: 'Check the settings, the installed libraries and the backends',
      load: () => (require('./doctor') as typeof import('./doctor')).doctor,
    },
  ],
]);

const USAGE = `Usage: contrail COMMAND [OPTIONS]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(15)}${summary}`).join('\n')}

Options:
  -h, --help     Show this text, or after a command that command's
  -v, --version  Show the version`;

function show(text: string): number {
  console.log(text);
  return 0;
}

function runCommand(command: Command, args: string[]): Promise<number> | number {
  const options: Command['options'] = { ...command.options, help: { type: 'boolean', short: 'h' } };
  // Not strict, because Node's own messages are long and repeat the value, which may be a secret.
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    if (!Object.hasOwn(options, token.name)) throw new UsageError(`there is no option ${token.rawName}`);
    const needsValue = options[token.name]!.type === 'string';
    if (needsValue !== (token.value !== undefined))
      throw new UsageError(`${token.rawName} ${needsValue ? 'needs a' : 'takes no'} value`);
  }
  return values.help ? show(command.usage) : command.run(values, positionals);
}

async function main([name, ...args]: string[]): Promise<number> {
  if (name === '--help' || name === '-h') return show(USAGE);
  if (name === '--version' || name === '-v') return show(AGENT_VERSION);
  const command = COMMANDS.get(name ?? '');
  const invocation = command ? `contrail ${name}` : 'contrail';
  try {
    if (command) return await runCommand(command.load(), args);
    if (name?.startsWith('-')) throw new UsageError(`there is no option ${name.split('=')[0]}`);
    const fault = name === undefined ? 'a command is needed' : `there is no command ${JSON.stringify(name)}`;
    throw new UsageError(`${fault}. Commands: ${[...COMMANDS.keys()].join(', ')}`);
  } catch (error) {
    const isUsage = error instanceof UsageError;
    console.error(`${invocation}: ${messageOf(error)}${isUsage ? `. See "${invocation} --help".` : ''}`);
    return isUsage ? 2 : 1;
  }
}

void main(process.argv.slice(2)).then((status) => (process.exitCode = status));
