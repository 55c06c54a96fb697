import type { PreparedRequest } from '../../network/prepared-request';
import type { Outcome } from '../transport';

/** `reply` is for methods that answer with commands; `unimplemented` means that the OAP lacks the method. */
export type CallOutcome = Outcome & { readonly reply?: Buffer; readonly unimplemented?: boolean };

export const CHECK_TOKEN = 'check the token in SW_AGENT_AUTHENTICATION';

/** The way to one address of the OAP, over one protocol. Requests are protobuf bytes, whatever is sent. */
export interface OapConnection {
  call(method: string, request: Buffer | Buffer[]): Promise<CallOutcome>;
  /** Gives nothing if the protocol lacks the method. */
  prepare(method: string, request: Buffer | Buffer[]): PreparedRequest | undefined;
  /** Calls back once, when the connection that is now up has ended. */
  whenDisconnected?(callback: () => void): void;
  close(): void;
}
