const MAX_ERRORS = 64;
const MAX_CLASSES = 8;
const MAX_FRAMES = 200;

/** Where libraries keep the error that they wrap, and several of them. */
const LINKS = [
  'cause',
  'jse_cause',
  'original',
  'parent',
  'driverError',
  'meta',
  'driverAdapterError',
  'originalError',
  'thrownValue',
  'previous',
  'inner',
  'innerError',
  'error',
  'err',
  'reason',
  'suppressed',
];
const LISTS = ['errors', 'aggregateErrors', 'writeErrors'];
const FRAME = /^\s+at .*(?::\d+(?::\d+)?|<anonymous>|native|index \d+)\)?$/;

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Anything can be thrown, also a revoked proxy or an object whose getters throw. */
export function fieldOf(error: unknown, key: string | number): unknown {
  try {
    return isObject(error) ? Reflect.get(error, key) : undefined;
  } catch {
    return undefined;
  }
}

export function textOf(error: unknown, key: string): string | undefined {
  const value = fieldOf(error, key);
  return typeof value === 'string' ? value : undefined;
}

/** Its `name`, then the names of its class and of those that it extends. */
export function classNamesOf(error: object): string[] {
  const names = [textOf(error, 'name')];
  try {
    let prototype: unknown = error;
    while (names.length <= MAX_CLASSES && (prototype = Object.getPrototypeOf(prototype))) {
      names.push((prototype as object).constructor?.name);
    }
  } catch {
    // The names so far will do.
  }
  return names.filter((name): name is string => typeof name === 'string' && name !== '');
}

function wrappedBy(error: object): unknown[] {
  const wrapped = LINKS.map((link) => fieldOf(error, link));
  for (const key of LISTS) {
    const list = fieldOf(error, key);
    for (let i = 0; i < MAX_ERRORS && fieldOf(list, i) !== undefined; i++) wrapped.push(fieldOf(list, i));
  }
  return wrapped;
}

/** The error and those that it wraps, nearest first, each once. */
export function chainOf(error: unknown): object[] {
  const chain = new Set(isObject(error) ? [error] : []);
  for (const outer of chain) {
    for (const inner of wrappedBy(outer)) if (isObject(inner) && chain.size < MAX_ERRORS) chain.add(inner);
  }
  return [...chain];
}

/** The lines of a stack that are calls. A message may hold lines that look like them, and those are left out. */
export function framesIn(stack: string, messages: readonly string[]): string[] {
  const [own = ''] = messages;
  const start = stack.indexOf(own);
  // Further down, a short message may be part of a frame.
  const isInHeader = start >= 0 && !stack.slice(0, start).includes('\n');
  const multiline = messages.filter((message) => message.includes('\n'));
  return stack
    .slice(isInHeader ? start + own.length : 0)
    .split('\n', MAX_FRAMES)
    .filter((line) => line.length < 2048 && FRAME.test(line))
    .filter((line) => !multiline.some((message) => message.includes(line)));
}
