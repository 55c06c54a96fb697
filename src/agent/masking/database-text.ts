// For a message that comes without its error, as in `setStatus`. Where there is an error, its shape decides.
import { monotonicNow } from '../base/clock';
import { detach } from '../base/text';
import { maskDatabaseMessage } from './database-message';

const OPENING_LENGTH = 32;
const MIN_OPENING_LENGTH = 6;
const MAX_OPENINGS = 256;
const FORGET_AFTER_MS = 300_000;
const SEARCHED_LENGTH = 65_536;

/** Knex puts the statement, with its values filled in, and " - " before the driver's message. */
const STATEMENT =
  /\b(?:(?:insert(?: ignore)?|replace|merge) into \S{1,200} ?(?:\(|values|select|set|using)|update \S{1,200} set |delete from \S{1,200} where |select (?:distinct )?(?:[*'"`\d]|\w{1,64}\(|[\w., ]{1,200} from \S{1,200} where ))/i;
const WORDING = new RegExp(
  [
    'Failed query: ',
    'Raw query failed',
    'Invalid `[\\w.$]{1,100}\\(\\)` invocation',
    'invalid input (?:syntax|value) for ',
    'malformed \\w{1,20} literal: ',
    'date/time field value out of range',
    'syntax error at or near ',
    'value "[^"]{0,100}" is out of range for type',
    '(?:Failing row contains|Key) \\((?=[^]{0,999}\\)[=.])',
    '\\n - (?:detail|hint): ',
    "Duplicate entry '",
    "(?:Truncated i|I)ncorrect \\w{1,20} value: '",
    'You have an error in your SQL syntax',
    'E11000 duplicate key',
    'Cast to \\S{1,40} failed for value',
    '\\w{1,64} validation failed: [\\w.]{1,128}: ',
    'Could not find any entity of type',
    'ERR unknown (?:sub)?command',
  ].join('|'),
);

/** How the latest messages of database errors began, and when each was last seen. */
const openings = new Map<string, number>();

/** Lets a database's message be known again when the application passes on the text alone. */
export function rememberDatabaseMessage(message: string): void {
  if (message.length < MIN_OPENING_LENGTH || maskDatabaseMessage(message) === message) return;
  const opening = detach(message.slice(0, OPENING_LENGTH));
  openings.delete(opening);
  if (openings.size >= MAX_OPENINGS) openings.delete(openings.keys().next().value!);
  openings.set(opening, monotonicNow());
}

function statementIndex(text: string): number {
  return text.includes(' - ') ? text.slice(0, SEARCHED_LENGTH).search(STATEMENT) : -1;
}

/** Where the part of a text that came from a database starts, or -1. */
export function databaseTextIndex(text: string): number {
  const head = text.slice(0, SEARCHED_LENGTH);
  const found = [head.search(WORDING), statementIndex(text)];
  const oldest = monotonicNow() - FORGET_AFTER_MS;
  for (const [opening, seenAt] of openings) {
    if (seenAt < oldest) openings.delete(opening);
    else found.push(head.indexOf(opening));
  }
  const first = Math.min(...found.filter((index) => index >= 0));
  if (first === Infinity) return -1;
  // What stands before a dash is a statement, or the message that a detail belongs to.
  return text.startsWith('\n - ', first) || text.endsWith(' - ', first) ? 0 : first;
}

/** A driver's message with its values taken out, and without the statement that Knex puts before it. */
export function maskDriverMessage(message: string, showsNames = true): string {
  const masked = maskDatabaseMessage(message, showsNames);
  const hasStatement = /^\W*(?:select|insert|update|delete|with|replace|merge|call|create|alter)\b/i.test(
    message,
  );
  const dash = hasStatement ? message.split('\n - ', 1)[0]!.lastIndexOf(' - ') : -1;
  return dash < 0 ? masked : maskDatabaseMessage(message.slice(dash + 3), showsNames);
}

/** Keeps the application's own words before a database's message, and masks from there on. */
export function maskDatabaseText(text: string): string {
  const index = databaseTextIndex(text);
  return index < 0 ? text : text.slice(0, index) + maskDriverMessage(text.slice(index));
}
