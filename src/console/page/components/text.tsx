/** Headings, notices, badges and times. */
import type { ComponentChildren, VNode } from 'preact';
import { dateOf, secondOf } from './format';

export interface Titled {
  readonly title: string;
  readonly children?: ComponentChildren;
}

export const Heading = ({ title, children }: Titled): VNode => (
  <div class="heading">
    <h1>{title}</h1>
    {children}
  </div>
);

export const Notice = ({ title, children }: Titled): VNode => (
  <div class="notice">
    <h2>{title}</h2>
    <p>{children}</p>
  </div>
);

export const ErrorBadge = ({ text = 'Error' }: { text?: string }): VNode => <span class="badge">{text}</span>;

export const Time = ({ at }: { at: number }): VNode => <time title={dateOf(at)}>{secondOf(at)}</time>;
