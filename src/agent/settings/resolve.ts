import { maskUrl } from '../masking/url';
import { envFileProblems, envFilesIn, markedVariables } from './env-file';
import { unquote } from './parsers';
import type { Setting } from './setting';
import { SETTINGS, type Settings } from './table';

export interface Resolution {
  readonly settings: Settings;
  /** Where each value came from: an option, a variable, or nowhere for a default. */
  readonly sources: Partial<Record<keyof Settings, string>>;
  /** One sentence for each value or file that was refused or is damaged. */
  readonly problems: string[];
}

// Options go through the same parsers as variables, so there is one set of rules.
function toText(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'object' || Array.isArray(value) || value instanceof URL)
    return unquote(String(value));
  return Object.entries(value)
    .map(([key, item]) => `${encodeURIComponent(key)}=${encodeURIComponent(String(item))}`)
    .join(',');
}

export const SECRET_NOT_SHOWN = '(secret, not shown)';

/** For an address as it was typed, which may lack its scheme or have a password that is not percent-encoded. */
export function maskAddress(text: string): string {
  const scheme = /^[a-z]+:\/\//i.exec(text)?.[0] ?? '';
  const at = text.lastIndexOf('@');
  if (at < 0) return maskUrl(text, false);
  // There is no telling whether this `@` ends a password or is inside a query.
  if (/[?#]/.test(text.slice(0, at))) return `${scheme}REDACTED`;
  return `${scheme}REDACTED:REDACTED${maskUrl(text.slice(at), false)}`;
}

export function describeProblem(source: string, text: string, row: Setting): string {
  // A key is easily given in place of its path.
  const isSecret = row.secret || text.includes('PRIVATE KEY');
  const shown = isSecret ? SECRET_NOT_SHOWN : JSON.stringify(maskAddress(text).slice(0, 200));
  return `Ignoring ${source}=${shown}. Allowed: ${row.parser.allowed}.`;
}

/** Takes each setting from the first place that has a good value: options, `SW_*`, `OTEL_*`, the default. */
export function resolveSettings(options: object, env: NodeJS.ProcessEnv): Resolution {
  const given = new Map(Object.entries(options));
  const settings: Record<string, unknown> = {};
  const sources: Record<string, string> = {};
  const problems = envFileProblems(envFilesIn(process.execArgv));
  const marked = markedVariables(env);

  for (const [key, row] of Object.entries<Setting>(SETTINGS)) {
    const candidates = [
      [`option ${key}`, toText(given.get(key))] as const,
      ...row.variables.map((name) => [name, toText(env[name] ?? marked.get(name))] as const),
    ];
    given.delete(key);
    settings[key] = row.fallback;
    for (const [source, text] of candidates) {
      if (text === '') continue;
      const value = row.parser.parse(text);
      if (value === undefined) {
        problems.push(describeProblem(source, text, row));
        continue;
      }
      if (text.includes('\uFFFD'))
        problems.push(`${source} has bytes that are not UTF-8. Save its file as UTF-8.`);
      settings[key] = value;
      sources[key] = source;
      break;
    }
  }
  for (const key of given.keys()) problems.push(`Ignoring option ${key}: there is no such setting.`);

  // A copy, because an object that grew key by key is slow to read on every request.
  return { settings: Object.fromEntries(Object.entries(settings)) as Settings, sources, problems };
}
