/**
 * Children and threads inherit `-r contrail-agent`, and Node looks that name up from their working folder. So the flag
 * is passed on with the full path.
 */
import { existsSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import threads, { type Worker, type WorkerOptions } from 'node:worker_threads';

/** This code lies one folder below the package's entries, bundled or not. In an application's ES bundle, there is no folder. */
const folder = typeof __dirname === 'string' ? dirname(__dirname) : 'contrail-agent';

const AS_ARGUMENTS = /^(-r|--require|--import)[ =]contrail-agent(\/register)?$/;
const IN_NODE_OPTIONS = /(?<=^|\s)(-r|--require|--import)(\s+|=)("?)contrail-agent(\/register)?\3(?=\s|$)/g;

function fullName(flag: string, subpath: string | undefined): string {
  const file = join(folder, subpath ? 'register.js' : 'index.js');
  return flag === '--import' ? pathToFileURL(file).href : file;
}

function pinArgument(argument: string, previous: string | undefined): string {
  const isJoined = argument.includes('=');
  const [, flag, subpath] = AS_ARGUMENTS.exec(isJoined ? argument : `${previous} ${argument}`) ?? [];
  return flag ? (isJoined ? `${flag}=` : '') + fullName(flag, subpath) : argument;
}

function pinOption([, flag = '', gap, , subpath]: string[]): string {
  const name = fullName(flag, subpath);
  // Launchers that split the variable at spaces do not expect quotes.
  return flag + gap + (/[\s"\\]/.test(name) ? `"${name.replace(/["\\]/g, '\\$&')}"` : name);
}

export function isInNodeOptions(): boolean {
  const options = process.env.NODE_OPTIONS ?? '';
  const pinned = ['-r', '--import'].flatMap((flag) => [
    fullName(flag, undefined),
    fullName(flag, '/register'),
  ]);
  return ['contrail', ...pinned].some((name) => options.includes(name));
}

/** A thread takes the flags that the process started with, unless it is given others. */
function pinForThreads(execArgv: readonly string[]): void {
  const cwd = process.cwd.bind(process);
  const startFolder = cwd();
  const hasMoved = (): boolean => {
    try {
      return cwd() !== startFolder;
    } catch {
      return true;
    }
  };
  const standIn = new Proxy(threads.Worker, {
    construct(target, args: [string, WorkerOptions?], newTarget): Worker {
      const [file, options = {}] = args;
      if (!options || options.execArgv || !hasMoved())
        return Reflect.construct(target, args, newTarget) as Worker;
      const start = (flags: readonly string[]): Worker =>
        Reflect.construct(target, [file, { __proto__: options, execArgv: flags }], newTarget) as Worker;
      try {
        return start(execArgv);
      } catch (error) {
        const { code, message } = error as NodeJS.ErrnoException;
        if (code !== 'ERR_WORKER_INVALID_EXEC_ARGV') throw error;
        // Flags of the whole process, such as V8's, hold in a thread anyway but may not be given to it.
        const refused = message.slice(message.indexOf(': ') + 2).split(', ');
        return start(execArgv.filter((flag) => !refused.includes(flag)));
      }
    },
  });
  threads.Worker = standIn.prototype.constructor = standIn;
  syncBuiltinESMExports();
}

export function pinInheritedFlags(): void {
  const { execArgv, env } = process;
  const pinned = execArgv.map((argument, index) => pinArgument(argument, execArgv[index - 1]));
  const options = env.NODE_OPTIONS?.replace(IN_NODE_OPTIONS, (...match: string[]) => pinOption(match));
  if (options === env.NODE_OPTIONS && pinned.every((flag, index) => flag === execArgv[index])) return;
  // Inside a bundle there is no such file.
  if (!existsSync(join(folder, 'register.js'))) return;
  execArgv.splice(0, execArgv.length, ...pinned);
  if (options !== undefined) env.NODE_OPTIONS = options;
  pinForThreads(pinned);
}
