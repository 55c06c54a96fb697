/** Finds the call that one piece of work makes again and again (N+1), and names it on the first span. */
import { coreGuard } from '../agent/base/guard';
import { copyText } from '../agent/base/text';
import { databaseSystemOf } from '../agent/masking/attributes';
import { Kind } from '../agent/naming/call';
import { noteFinding, type CallerWatcher } from '../agent/tracing/findings';
import type { Span } from '../agent/tracing/span';
import { callingLine } from './repeated-caller';
import { isRedis, repeatedTextOf } from './repeated-text';

const MIN_REPEATS = 5;
const MIN_TOTAL_MS = 50;
/** From here on the time is adding up, and it is worth finding out who calls. */
const SUSPECT_MS = 20;
const MAX_STACKS = 8;
const MAX_UNGROUPED = 256;
const MAX_GROUPS = 200;

class Group {
  count = 0;
  roundTrips = 0;
  ms = 0;
  caller: string | undefined = undefined;
  private lastEnd = 0;

  constructor(readonly text: string) {}

  add({ startTime, endTime, attributes }: Span): void {
    // Redis commands that overlap are one pipeline, which is the cure and not the problem.
    const isPipelined = startTime < this.lastEnd && isRedis(databaseSystemOf(attributes));
    this.count++;
    if (!isPipelined) this.roundTrips++;
    this.ms += Math.max(endTime - (isPipelined ? this.lastEnd : startTime), 0);
    this.lastEnd = endTime;
  }
}

/** Calls are only listed until there are enough to matter. They are read after hooks have edited or dropped them. */
class RepeatedCalls implements CallerWatcher {
  private count = 1;
  private ms: number;
  private ungrouped: Span[];
  private groups: Map<string, Group> | undefined = undefined;
  private callers: Map<Span, string | undefined> | undefined = undefined;
  /** The last group that was seen to add up. */
  private suspect: Group | undefined = undefined;
  private stacks = 0;

  constructor(call: Span) {
    this.ungrouped = [call];
    this.ms = call.endTime - call.startTime;
  }

  ended(call: Span): void {
    if (this.ungrouped.length >= MAX_UNGROUPED) this.group();
    this.ungrouped.push(call);
    this.count++;
    this.ms += call.endTime - call.startTime;
  }

  started(call: Span): void {
    const line = this.findCaller();
    if (line) (this.callers ??= new Map()).set(call, line);
  }

  findCaller(): string | undefined {
    if (this.count < MIN_REPEATS - 1 || this.ms < SUSPECT_MS || this.stacks >= MAX_STACKS) return undefined;
    return coreGuard.run(() => {
      this.group();
      if (!this.suspect || this.suspect.caller) return undefined;
      this.stacks++;
      return callingLine();
    });
  }

  correctCaller(call: Span, line: string | undefined): void {
    if (line) (this.callers ??= new Map()).set(call, line);
    else this.callers?.delete(call);
  }

  /** Of several repeated calls, the one that took longest. */
  report(first: Span): void {
    if (this.count < MIN_REPEATS || this.ms < MIN_TOTAL_MS) return;
    this.group();
    let worst: Group | undefined;
    for (const group of this.groups!.values()) {
      if (group.roundTrips >= MIN_REPEATS && group.ms >= (worst?.ms ?? MIN_TOTAL_MS)) worst = group;
    }
    if (!worst) return;
    const { attributes } = first;
    const { maxAttributeLength } = first.segment.owner.settings;
    attributes['contrail.repeated_query.count'] = worst.count;
    attributes['contrail.repeated_query.duration_ms'] = Math.round(worst.ms);
    attributes['contrail.repeated_query.text'] = copyText(worst.text, maxAttributeLength);
    if (worst.caller)
      attributes['contrail.repeated_query.caller'] = copyText(`at ${worst.caller}`, maxAttributeLength);
    noteFinding('repeated_query', first);
  }

  private group(): void {
    const groups = (this.groups ??= new Map<string, Group>());
    for (const call of this.ungrouped.splice(0)) {
      const isDropped = call.recorded && call.segment.droppedNumbers?.has(call.number);
      const text = isDropped ? undefined : repeatedTextOf(call);
      if (text === undefined) continue;
      let group = groups.get(text);
      if (!group) {
        if (groups.size >= MAX_GROUPS) forgetCheaperHalf(groups);
        groups.set(text, (group = new Group(text)));
      }
      group.add(call);
      group.caller ??= this.callers?.get(call);
      if (!group.caller && group.roundTrips >= MIN_REPEATS - 1 && group.ms >= SUSPECT_MS)
        this.suspect = group;
    }
  }
}

function forgetCheaperHalf(groups: Map<string, Group>): void {
  const cheapestFirst = [...groups.values()].sort((a, b) => a.count - b.count || a.ms - b.ms);
  for (const { text } of cheapestFirst.slice(0, MAX_GROUPS / 2)) groups.delete(text);
}

/** Sees every span as it ends, before hooks do. A call that outlasts the first span did not hold it up. */
export function watchForRepeats(span: Span): void {
  const { first } = span.segment;
  // Not the span's own segment, which may be a continuation.
  const { segment } = first;
  const calls = segment.repeats as RepeatedCalls | undefined;
  if (span === first) {
    segment.repeats = undefined;
    calls?.report(first);
  } else if (span.kind === Kind.CLIENT && first.isOpen) {
    if (calls) calls.ended(span);
    else segment.repeats = new RepeatedCalls(span);
  }
}
