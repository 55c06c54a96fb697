/**
 * A caught signal waits in a pipe of libuv's until the event loop polls, which a process that is ending never does.
 * Node has no call that shows it, so this looks into the pipe, where /proc says which one that is.
 */
import * as fs from 'node:fs';
import { constants, endianness } from 'node:os';

// Taken at load, so that an application's mocks are not called.
const { readFileSync, readlinkSync, readSync, writeSync } = fs;

/** The main loop is among those that Node opens before any script runs, and those are never closed. */
const STARTUP_LOOPS = 3;
const LAST_STARTUP_FD = 64;
/** A message is a pointer and then the signal's number, padded to two words. */
const WORD = /64|s390x/.test(process.arch) ? 8 : 4;
const PIPE_CAPACITY = 65_536;

export interface SignalPipe {
  readonly readEnd: number;
  readonly writeEnd: number;
}

function targetOf(fd: number): string {
  try {
    return readlinkSync(`/proc/self/fd/${fd}`);
  } catch {
    return '';
  }
}

function neverBlocks(fd: number): boolean {
  const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'))?.[1] ?? '0';
  return (parseInt(flags, 8) & fs.constants.O_NONBLOCK) !== 0;
}

/** Each loop opens a pipe that never blocks, and then an eventfd. Gives none where that does not add up. */
export function findSignalPipes(): SignalPipe[] {
  const pipes: SignalPipe[] = [];
  const targets: string[] = [];
  let loops = 0;
  for (let fd = 3; process.platform === 'linux' && fd < LAST_STARTUP_FD; fd++) {
    const target = targetOf(fd);
    const readEnd = targets.indexOf(target);
    targets[fd] = target;
    if (target.startsWith('pipe:') && readEnd >= 0 && neverBlocks(readEnd))
      pipes.push({ readEnd, writeEnd: fd });
    if (target === 'anon_inode:[eventfd]' && ++loops === STARTUP_LOOPS)
      return pipes.length === loops ? pipes : [];
  }
  return [];
}

let scratch: Buffer | undefined;

function peek({ readEnd, writeEnd }: SignalPipe): Buffer {
  scratch ??= Buffer.allocUnsafeSlow(PIPE_CAPACITY);
  let length = 0;
  try {
    length = readSync(readEnd, scratch);
    // libuv counts its messages, and waits for each before it closes a handle.
    writeSync(writeEnd, scratch, 0, length);
  } catch {
    // The pipe is empty.
  }
  return scratch.subarray(0, length);
}

/** Whether `signal` has been caught, and the event loop has yet to hear of it. */
export function isWaiting(signal: NodeJS.Signals, pipes: readonly SignalPipe[]): boolean {
  return pipes.some((pipe) => {
    const messages = peek(pipe);
    for (let at = WORD; at + WORD <= messages.length; at += 2 * WORD) {
      if (messages[`readInt32${endianness()}`](at) === constants.signals[signal]) return true;
    }
    return false;
  });
}
