import type { SourceMaps } from '../../findings/source-maps';
import type { Place } from '../../findings/source-maps/frames';
import { encode } from '../../reporters/protobuf/writer';
import type { Turns } from './turns';
import type { Frame, Sample } from './v8-sampler';

const SnapshotField = { TASK_ID: 1, SEGMENT_ID: 2, TIME: 3, SEQUENCE: 4, STACK: 5 } as const;
const SNAPSHOTS_PER_CALL = 100;
const MAX_FRAME_LENGTH = 300;
const NOWHERE = { file: '', line: 0, column: 0 };
const WAITING: Frame = { ...NOWHERE, name: '(waiting)', caller: undefined };
const OTHER_WORK: Frame = { ...NOWHERE, name: '(thread busy with other work)', caller: WAITING };

export interface SlowRequest {
  readonly segmentId: string;
  /** On the monotonic clock, to which `clockOrigin` is added for the segment's own time. */
  readonly start: number;
  readonly end: number;
  readonly clockOrigin: number;
  readonly turns: Turns;
}

/** The samples of a request's lifetime. Those outside its own turns say only that it waited. */
export function samplesOf({ start, end, turns }: SlowRequest, all: Sample[]): Sample[] {
  let turn = 0;
  return all
    .filter(({ time }) => time >= start && time <= end)
    .map(({ time, frame }) => {
      while (turn < turns.length && turns[turn + 1]! < time) turn += 2;
      if (!frame) return { time, frame: WAITING };
      return { time, frame: turn < turns.length && turns[turn]! <= time ? frame : OTHER_WORK };
    });
}

function describe({ name, file, line }: Place): string {
  const shown = name.slice(0, MAX_FRAME_LENGTH) || '(anonymous)';
  return file ? `${shown} (${file.slice(-MAX_FRAME_LENGTH)}:${line})` : shown;
}

type FrameTexts = ReadonlyMap<Frame, string>;

/** How each frame of the samples reads, by its source where it has a map. */
export function describeFrames(samples: Sample[], maps: SourceMaps): Promise<FrameTexts> {
  const seen = new Set<Frame>();
  for (let { frame } of samples) for (; frame && !seen.has(frame); frame = frame.caller) seen.add(frame);
  const frames = [...seen];
  return new Promise((resolve) =>
    maps.lookUp(frames, () =>
      resolve(new Map(frames.map((frame) => [frame, describe(maps.originOf(frame) ?? frame)]))),
    ),
  );
}

function outermostFirst(innermost: Frame | undefined, described: FrameTexts): string[] {
  const texts = [];
  for (let frame = innermost; frame; frame = frame.caller) texts.push(described.get(frame)!);
  return texts.reverse();
}

/** `ThreadSnapshot` messages, encoded only as each call needs them. */
export function* snapshotCalls(
  taskId: string,
  request: SlowRequest,
  samples: Sample[],
  described: FrameTexts,
): Generator<Buffer[]> {
  for (let first = 0; first < samples.length; first += SNAPSHOTS_PER_CALL) {
    yield samples.slice(first, first + SNAPSHOTS_PER_CALL).map(({ time, frame }, i) =>
      encode((writer) => {
        writer.string(SnapshotField.TASK_ID, taskId);
        writer.string(SnapshotField.SEGMENT_ID, request.segmentId);
        writer.uint(SnapshotField.TIME, Math.floor(request.clockOrigin + time));
        writer.uint(SnapshotField.SEQUENCE, first + i);
        const stack = writer.begin(SnapshotField.STACK);
        for (const text of outermostFirst(frame, described)) writer.string(1, text);
        writer.end(stack);
      }),
    );
  }
}
