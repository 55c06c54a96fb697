/** A call as its name sees it. */
import type { Attributes } from '@opentelemetry/api';

/** The numbers of the OpenTelemetry API, which is not loaded until an application uses it. */
export const Kind = { INTERNAL: 0, SERVER: 1, CLIENT: 2, PRODUCER: 3, CONSUMER: 4 } as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

export const isEntry = (kind: Kind): boolean => kind === Kind.SERVER || kind === Kind.CONSUMER;
export const isExit = (kind: Kind): boolean => kind === Kind.CLIENT || kind === Kind.PRODUCER;

/** What a name derives from. A span is one. */
export interface Call {
  readonly name: string;
  readonly kind: Kind;
  readonly attributes: Attributes;
}
