/** Keys that work in every view. A view's own come first. */
import { viewAction, type Keys } from '../components/use-keys';
import { helpButton, helpDialog, main, tabs } from './elements';
import { toggleTheme } from './theme';

function moveRow(by: number): void {
  const rows = [...main.querySelectorAll<HTMLElement>('[data-row]')];
  rows[Math.max(0, rows.findIndex((row) => row === document.activeElement) + by)]?.focus();
}

const showHelp = (): void => helpDialog.showModal();

const SHARED: Keys = {
  j: () => moveRow(1),
  k: () => moveRow(-1),
  t: toggleTheme,
  '?': showHelp,
  '/': () => main.querySelector<HTMLElement>('[role=search] :is(input, select):enabled')?.focus(),
};
const ARROWS: Readonly<Record<string, string>> = { ArrowDown: 'j', ArrowUp: 'k' };

function onKeyDown(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented || helpDialog.open) return;
  const isIn = (selector: string): boolean =>
    event.target instanceof Element && event.target.matches(selector);
  if (isIn('input, select')) {
    if (event.key === 'Escape') main.focus({ preventScroll: true });
    return;
  }
  // Away from a row, the arrows scroll as usual.
  const key = (isIn('[data-row]') && ARROWS[event.key]) || event.key;
  const tab = /^[1-9]$/.test(key) && tabs.querySelectorAll('a')[Number(key) - 1];
  const action = tab ? (): void => tab.click() : (viewAction(key) ?? SHARED[key]);
  if (!action) return;
  event.preventDefault();
  action();
}

export function startKeys(): void {
  helpButton.addEventListener('click', showHelp);
  document.addEventListener('keydown', onKeyDown);
}
