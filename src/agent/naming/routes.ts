/** What a route template says about the requests that it takes, in the spelling of any framework. */

// `*`, `*rest`, `{*rest}`, `{/*rest}`; `(.*)`, `:rest(.*)`, `:rest*`; hapi's `{rest*}`; `[...rest]` of Next.js.
const WILDCARD = String.raw`(?:\*\w*|\{/?\*\w+\}|(?::\w+)?\(\.?[*+]\)\??|:\w+[*+]|\{\w+\*\}|\[{1,2}\.{3}\w+\]{1,2})`;
// The end of a regular expression such as /^\/(.*)$/.
const ANY_TEXT = String.raw`\(?\.[*+]\)?\$?/[a-z]*`;
const CATCH_ALL = new RegExp(String.raw`^(?:/?${WILDCARD}|/\^?(?:\\/)?(?:\(\?!.*\))?${ANY_TEXT})$`);
const OPEN_ENDED = new RegExp(`(?:${WILDCARD}|${ANY_TEXT})$`);
const VARIABLE = /^[:{*(]/;

/** It takes every path, so it says nothing about a request. */
export function isCatchAll(template: string): boolean {
  return CATCH_ALL.test(template);
}

/** It takes every path below some prefix, or every path at all. */
export function endsInWildcard(template: string): boolean {
  return OPEN_ENDED.test(template);
}

/** Whether a matching route that has not run may name a request which is with the middleware at `mount`. */
export function standsBehind(route: string, mount: string, status: number | undefined): boolean {
  if (endsInWildcard(route)) return false;
  const parts = route.split('/');
  const isBelowMount = mount.split('/').every((part, i) => part === parts[i] || VARIABLE.test(part));
  // `/:slug` also matches the file that middleware has served.
  const isServed = status !== undefined && status < 400;
  const isVague = route !== '/' && parts.every((part) => part === '' || VARIABLE.test(part));
  return (mount === '' || isBelowMount) && !(isServed && isVague);
}
