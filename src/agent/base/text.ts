/** Cutting and copying text so that nothing large stays alive. */
import { cuts } from './counts';

/** V8 copies a slice that is shorter than this. */
const SHORTEST_SLICE = 13;

/** A copy to keep: V8 holds a slice as a pointer into its whole parent, such as a file or a huge statement. */
export function detach(text: string): string {
  return text.length < SHORTEST_SLICE ? text : ` ${text}`.slice(1);
}

/** What is cut off is not kept alive. */
export function cutText(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  cuts.attribute_length++;
  const splitsPair = (text.charCodeAt(maxLength - 1) & 0xfc00) === 0xd800;
  return detach(text.slice(0, splitsPair ? maxLength - 1 : maxLength));
}

/** `cutText` for the application's own text, which may itself be a slice of something large. */
export function copyText(text: string, maxLength: number): string {
  return text.length <= maxLength ? detach(text) : cutText(text, maxLength);
}
