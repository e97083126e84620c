// Which of the words that have come to this window have been in view.
import { isOurs } from './calls.js';
import { words } from './seat.js';
import { shelf } from './shelf.js';
import { linesOf } from './transcript.js';

/** @typedef {import('./calls.js').Call} Call @typedef {import('./transcript.js').Line} Line */

const MOST_CALLS = 100;

/** By the call's id and then the line's key, what `stateOf` gave when the line was read. */
const read = shelf(
  'sessionStorage',
  `read ${location.pathname}`,
  /** @type {Record<string, Record<string, string> | undefined>} */ ({}),
);
/** The calls that this window has been in. Their words still wait after they have ended. */
const wereOurs = new Set();

/** A line that is typed letter by letter is new again whenever it changes. @param {Line} line */
export function stateOf(line) {
  return line.isTyped ? line.text : '';
}

/** @param {Call} call @param {Line} line */
export function isUnread(call, line) {
  return ['caller', 'other'].includes(line.side) && read.read()[call.id]?.[line.key] !== stateOf(line);
}

/** @param {Call} call @param {Line} line */
export function noteAsRead(call, line) {
  const { [call.id]: known, ...others } = read.read();
  const kept = Object.fromEntries(Object.entries(others).slice(-MOST_CALLS));
  read.write({ ...kept, [call.id]: { ...known, [line.key]: stateOf(line) } });
}

/** The lines that wait for this desk. @param {Call} call */
export function unreadOf(call) {
  if (isOurs(call)) wereOurs.add(call.id);
  const isForThisDesk = isOurs(call) || (call.stage === 'over' && wereOurs.has(call.id));
  return isForThisDesk ? linesOf(call).filter((line) => isUnread(call, line)) : [];
}

/** The latest of them. An answer stands before its question, since a narrow row cuts the end off. @param {Line[]} unread */
export function previewOf(unread) {
  const line = unread.at(-1);
  return line?.question ? words('list.answer', line.text, line.question) : (line?.text ?? '');
}
