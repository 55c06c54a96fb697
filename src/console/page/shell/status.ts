/** What the page says of the console itself: its memory, what it has dropped, and whether it answers. */
import { count, mebibytes } from '../components/format';
import { Unreachable } from '../data/graphql';
import type { Status } from '../data/status';
import { limitsBanner, problemBanner, statusLine } from './elements';

function say(element: HTMLElement, text: string): void {
  // A screen reader would read the same words again.
  if (element.textContent !== text) element.textContent = text;
  element.hidden = !text;
}

export function showStatus(status: Status): void {
  const { evictedTraces, refusedMessages, droppedMeasurements } = status;
  const limit = mebibytes(status.memoryLimitBytes);
  say(statusLine, `${count(status.traces, 'trace')} · ${mebibytes(status.memoryUsedBytes)} of ${limit}`);
  statusLine.title = `Contrail ${status.version}, receiving at ${status.grpcAddress}`;
  const notes = [
    evictedTraces > 0 &&
      `The console has reached its limit of ${limit} and is dropping the oldest traces: ${count(evictedTraces, 'trace')} so far.`,
    refusedMessages > 0 &&
      `The console refused ${count(refusedMessages, 'message')} as malformed or too large.`,
    droppedMeasurements > 0 &&
      `Charts and alarms leave out ${count(droppedMeasurements, 'measurement')}: too old, too far ahead or over a limit.`,
  ];
  say(limitsBanner, notes.filter(Boolean).join(' '));
}

/** With no error, says that all is well again. */
export function showProblem(error?: unknown): void {
  const gone = error instanceof Unreachable;
  document.body.classList.toggle('gone', gone);
  const reason = error instanceof Error ? error.message : String(error);
  if (!gone) return say(problemBanner, error ? `This view could not be loaded: ${reason}` : '');
  say(statusLine, 'Disconnected');
  say(
    problemBanner,
    'The console does not answer, so this page is out of date. Start it with “contrail console” and the page will reconnect.',
  );
}
