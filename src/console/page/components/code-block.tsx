/** Text that the reader can copy. */
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';

export function CopyButton({ text, label = 'Copy' }: { text: string; label?: string }): VNode {
  const [outcome, setOutcome] = useState('');
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied');
    } catch {
      setOutcome('The browser refused');
    }
  }
  return (
    <button class="quiet" type="button" onClick={copy} onBlur={() => setOutcome('')}>
      {outcome || label}
    </button>
  );
}

export const CodeBlock = ({ title, text }: { title: string; text: string }): VNode => (
  <section class="code">
    <header>
      <h3>{title}</h3>
      <CopyButton text={text} />
    </header>
    <pre>{text}</pre>
  </section>
);
