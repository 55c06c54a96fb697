/** What becomes of a `.env` file that Windows tools saved. Node reads every one as plain UTF-8. */
import { readFileSync, statSync } from 'node:fs';

/** Node keeps a byte-order mark in the first name. Node 20 also keeps the comments after it, and lines of spaces. */
export function markedVariables(env: NodeJS.ProcessEnv): Map<string, string | undefined> {
  // The mark counts as white space.
  const marked = Object.keys(env).filter((key) => /^\s/.test(key));
  return new Map(marked.map((key) => [key.trim().split(/\s/).at(-1)!, env[key]]));
}

/** The files that Node's flags name. */
export function envFilesIn(flags: readonly string[]): string[] {
  return flags.flatMap((flag, i) => {
    const match = /^--env-file(?:-if-exists)?(?:=(.*))?$/s.exec(flag);
    return (match && (match[1] ?? flags[i + 1])) ?? [];
  });
}

function isUtf16(file: string): boolean {
  try {
    // Reading a pipe could wait for ever.
    return statSync(file).isFile() && readFileSync(file).subarray(0, 256).includes(0);
  } catch {
    return false;
  }
}

export function envFileProblems(files: readonly string[]): string[] {
  return files
    .filter(isUtf16)
    .map((file) => `${file} is saved as UTF-16, so Node reads no variable from it. Save it as UTF-8.`);
}
