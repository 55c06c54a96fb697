import { isMainThread } from 'node:worker_threads';
import type { Attributes } from '@opentelemetry/api';
import { Guard } from '../../agent/base/guard';
import { cutText } from '../../agent/base/text';
import { startTimer, stopTimer } from '../../agent/base/timers';
import { Status, type Span } from '../../agent/tracing/span';
import { operationName } from '../../agent/tracing/span-names';
import { fingerprintOf, type Failure } from '../fingerprint';
import type { SourceMaps } from '.';
import { framesOfStack, rewriteStack, type Place } from './frames';

const guard = new Guard('source maps');

const STACK_KEYS = ['exception.stacktrace', 'code.stacktrace', 'contrail.repeated_query.caller'];
const MAX_HOLD_MS = 10_000;
const MAX_HELD_SPANS = 10_000;

interface Stack {
  readonly owner: Attributes;
  readonly key: string;
  readonly text: string;
}

function stacksOf(span: Span): Stack[] {
  const stacks: Stack[] = [];
  for (const { attributes: owner } of [span, ...(span.events ?? [])]) {
    for (const key of STACK_KEYS) {
      const text = owner[key];
      if (typeof text === 'string') stacks.push({ owner, key, text });
    }
  }
  return stacks;
}

const placesOf = (span: Span): Place[] => stacksOf(span).flatMap(({ text }) => framesOfStack(text));

/** A bundle's frames name other files and functions than its sources do. */
const looksBundled = ({ line, column }: Place): boolean => column > 300 || line > 3000;

function failureOf(span: Span): Failure {
  const thrown = span.events?.findLast((event) => event.name === 'exception')?.attributes;
  const type = String(thrown?.['exception.type'] ?? span.attributes['error.type']);
  if (!thrown) return { type, message: span.statusMessage ?? '', operation: operationName(span) };
  return {
    type,
    code: thrown['exception.code']?.toString(),
    message: String(thrown['exception.message'] ?? ''),
    stack: thrown['exception.stacktrace']?.toString(),
  };
}

/** Maps the stacks of masked spans and gives failed ones a fingerprint. Spans wait here for a map's first answer. */
export class SpanStacks {
  /** Each lets its spans go on as they are. */
  private readonly held = new Set<() => void>();
  private heldSpans = 0;
  private readonly flushes = new Set<() => void>();
  /** A span that is sent ahead of its segment comes twice. */
  private readonly completed = new WeakSet<Span>();

  constructor(
    private readonly maps: SourceMaps,
    private readonly maxLength: number,
  ) {}

  get isHolding(): boolean {
    return this.held.size > 0;
  }

  /** Calls `pass` exactly once, at once if no answer is missing. */
  complete(spans: readonly Span[], pass: () => void): void {
    let timer: NodeJS.Timeout | undefined = undefined;
    const release = (): void => {
      if (!this.held.delete(release)) return;
      stopTimer(timer);
      this.heldSpans -= spans.length;
      for (const span of spans) guard.run(() => this.completeSpan(span));
      guard.run(pass);
      if (!this.isHolding) for (const flush of this.flushes) flush();
    };
    this.held.add(release);
    this.heldSpans += spans.length;
    guard.run(() =>
      this.maps.lookUp(spans.filter((span) => !this.completed.has(span)).flatMap(placesOf), release),
    );
    // One of the application's worker threads may be terminated at any moment.
    if (!isMainThread || this.heldSpans > MAX_HELD_SPANS) release();
    if (this.held.has(release)) timer = startTimer(release, MAX_HOLD_MS);
  }

  /** Resolves when all that is held now has been passed on. Past the time limit it goes unmapped. */
  flush(timeoutMs: number): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        stopTimer(timer);
        this.flushes.delete(done);
        resolve();
      };
      const timer = startTimer(() => this.releaseAll(), Math.min(timeoutMs || 0, MAX_HOLD_MS)).ref();
      this.flushes.add(done);
      if (!this.isHolding) done();
    });
  }

  flushSync(timeoutMs: number): void {
    if (this.isHolding) guard.run(() => this.maps.blockForAnswers(timeoutMs));
    this.releaseAll();
  }

  private releaseAll(): void {
    for (const release of this.held) release();
  }

  private completeSpan(span: Span): void {
    const stacks = stacksOf(span);
    const hasFailed = span.status === Status.ERROR;
    if ((stacks.length === 0 && !hasFailed) || this.completed.has(span)) return;
    this.completed.add(span);
    let lacksSources = false;
    const originOf = (place: Place): Place | undefined => {
      lacksSources ||= looksBundled(place) && this.maps.isUnknown(place);
      return this.maps.originOf(place);
    };
    const mapped = stacks.map(({ owner, key, text }) => (owner[key] = rewriteStack(text, originOf)));
    // No fingerprint is better than one that opens a false group.
    if (hasFailed && !lacksSources)
      span.attributes['error.fingerprint'] ??= fingerprintOf(failureOf(span), this.maps.ownFolder);
    stacks.forEach(({ owner, key, text }, i) => {
      owner[key] = cutText(mapped[i]!, Math.max(this.maxLength, text.length));
    });
  }
}
