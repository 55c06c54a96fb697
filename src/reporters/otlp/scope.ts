import { AGENT_NAME, AGENT_VERSION } from '../../agent/base/version';
import type { Writer } from '../protobuf/writer';

const SCOPE_GROUPS = 2;
const GroupField = { SCOPE: 1, ITEMS: 2 } as const;

/** One log record or metric, in a run of its own. The worker joins the runs of one scope. */
export function writeInScope(writer: Writer, part: string, writeItem: () => void): void {
  writer.message(SCOPE_GROUPS, () => {
    writer.message(GroupField.SCOPE, () => {
      writer.string(1, `${AGENT_NAME}/${part}`);
      writer.string(2, AGENT_VERSION);
    });
    writer.message(GroupField.ITEMS, writeItem);
  });
}
