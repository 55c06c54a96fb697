/** Gives the focus to the row or node that has a `data-key`. */
export function focusByKey(within: Element | null, key: string, options?: FocusOptions): void {
  within?.querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`)?.focus(options);
}
