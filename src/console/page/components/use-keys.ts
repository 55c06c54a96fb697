/** The keys that a view adds to those of the whole page. */
import { useLayoutEffect } from 'preact/hooks';

export type Keys = Readonly<Record<string, (() => void) | undefined>>;

const active = new Set<Keys>();

/** The keys work for as long as the component is on the page. */
export function useKeys(keys: Keys): void {
  useLayoutEffect(() => {
    active.add(keys);
    return () => void active.delete(keys);
  });
}

export const viewAction = (key: string): Keys[string] => [...active].find((keys) => keys[key])?.[key];
