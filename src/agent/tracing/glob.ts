const SLASH = 47;
/** A step of a pattern is a character's code, or one of these. */
const Step = { ONE: -1, NAME: -2, ANYTHING: -3, MAYBE_FOLDERS: -4 } as const;

function stepsOf(pattern: string): number[] {
  return (pattern.match(/(?<=\/)\*\*\/|\*\*|[^]/g) ?? []).flatMap((token) => {
    if (token === '**/') return [Step.MAYBE_FOLDERS, Step.ANYTHING, SLASH];
    if (token === '**') return Step.ANYTHING;
    if (token === '*') return Step.NAME;
    return token === '?' ? Step.ONE : token.charCodeAt(0);
  });
}

/**
 * `?` is one character and `*` any number of them, but no slash; `**` crosses slashes. Every way of matching is
 * followed at once, so the time is linear in the text, which a client chooses. A regular expression would backtrack.
 */
export class Glob {
  private readonly prefix: string;
  private readonly steps: number[];
  /** Which steps the text so far can have led to, and the same after one more character. */
  private readonly reached: [Uint8Array, Uint8Array];

  constructor(pattern: string) {
    this.prefix = pattern.split(/[*?]/, 1)[0]!;
    this.steps = stepsOf(pattern).slice(this.prefix.length);
    this.reached = [new Uint8Array(this.steps.length + 1), new Uint8Array(this.steps.length + 1)];
  }

  matches(text: string): boolean {
    if (!text.startsWith(this.prefix)) return false;
    const { steps } = this;
    let [now, next] = this.reached;
    now.fill(0)[0] = 1;
    for (let at = this.prefix.length; ; at++) {
      const code = text.charCodeAt(at);
      let isAlive = false;
      next.fill(0);
      for (let i = 0; i < steps.length; i++) {
        if (now[i] === 0) continue;
        const step = steps[i]!;
        isAlive = true;
        if (step < Step.ONE) now[i + 1] = 1;
        if (step === Step.MAYBE_FOLDERS) now[i + 3] = 1;
        else if (step === Step.ANYTHING || (step === Step.NAME && code !== SLASH)) next[i] = 1;
        else if (step === code || (step === Step.ONE && code !== SLASH)) next[i + 1] = 1;
      }
      if (at === text.length) return now[steps.length] === 1;
      if (!isAlive) return false;
      [now, next] = [next, now];
    }
  }
}
