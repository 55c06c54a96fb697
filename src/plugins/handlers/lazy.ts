import type { FilePatch } from '../../agent/patching/plugin';

/** A patch whose code loads only when its library does. `load` spells its `require` out, so that bundlers see it. */
export function lazy<Name extends string>(
  load: () => Record<NoInfer<Name>, FilePatch>,
  name: Name,
): FilePatch {
  return (exports, patcher) => load()[name](exports, patcher);
}
