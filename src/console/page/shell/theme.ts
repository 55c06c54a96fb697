/** Follows the system's theme until the user picks one. */
import { themeButton } from './elements';

const KEY = 'contrail-theme';
const root = document.documentElement;
const systemDark = matchMedia('(prefers-color-scheme: dark)');

const other = (): string =>
  (root.dataset.theme ? root.dataset.theme === 'dark' : systemDark.matches) ? 'light' : 'dark';

function apply(theme?: string | null): void {
  if (theme) root.dataset.theme = theme;
  themeButton.textContent = other() === 'dark' ? 'Dark' : 'Light';
  themeButton.title = `Use the ${other()} theme`;
}

function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    // The browser blocks storage: the choice lasts until the page is closed.
    return undefined;
  }
}

export function toggleTheme(): void {
  const theme = other();
  apply(theme);
  withStorage((storage) => storage.setItem(KEY, theme));
}

export function startTheme(): void {
  apply(withStorage((storage) => storage.getItem(KEY)));
  themeButton.addEventListener('click', toggleTheme);
  systemDark.addEventListener('change', () => apply());
}
