/** The page's built files. A path is served only if it names a plain file of a known kind below their folder. */
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';

const FOLDER = join(__dirname, '../page');
const PLAIN_PATH = /^(\/[\w-]+)+(\.[\w-]+)+$/;
const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.mjs': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
};

export async function pageFile(path: string): Promise<{ type: string; body: Buffer } | undefined> {
  const name = path === '/' ? '/index.html' : path;
  const type = TYPES[extname(name)];
  if (!type || !PLAIN_PATH.test(name)) return undefined;
  return readFile(join(FOLDER, name)).then(
    (body) => ({ type, body }),
    () => undefined,
  );
}
