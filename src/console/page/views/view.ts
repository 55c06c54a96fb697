/** What every view is made of: a `load` that only reads, and a `Page` that only draws. */
import type { VNode } from 'preact';
import type { ServiceNames } from '../data/metadata';
import type { Period } from '../data/period';
import type { Route } from '../data/route';
import type { Status } from '../data/status';

/** What each refresh reads, whatever the view. */
export interface Context extends Route, ServiceNames {
  readonly status: Status;
  readonly period: Period;
}

export interface Loaded<Data> {
  readonly data: Data;
  readonly context: Context;
}

export interface PageProps<Data> {
  /** Undefined until the first answer. */
  readonly loaded?: Loaded<Data>;
  /** The address of the list of traces that was seen last. */
  readonly lastList: string;
  /** The id in the address before this one. */
  readonly cameFrom?: string;
}

export interface View<Data = unknown> {
  /** As in the address. */
  readonly name: string;
  readonly title: string;
  /** For a view with no tab of its own, the name of the one that stays marked. */
  readonly under?: string;
  readonly refreshMs?: number;
  load(context: Context): Promise<Data>;
  Page(props: PageProps<Data>): VNode;
}
