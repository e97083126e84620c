// Scrolls the chat so that the newest message is in view from its first line, and points to any that was passed over.
import { byId } from './dom.js';

/** A message that was in view for less than this before another pushed it out has not been read. */
const READING_MILLIS = 1500;

const logScroll = {
  /** @type {HTMLElement | null} */
  newest: null,
  /** Whether the position is still ours. The citizen takes it over by scrolling, until the next message. */
  isFollowing: true,
  top: 0,
  height: 0,
};
/** The centre's lines that may not have been read, each with the time at which it came into view, or 0. @type {Map<HTMLElement, number>} */
const unreadLines = new Map();

/** The top of a line's bubble and the bottom of its first row of text, within the log. @param {HTMLElement} line */
function firstRowOf(line) {
  const bubble = /** @type {HTMLElement} */ (line.querySelector('.bubble') || line);
  const row = 2.4 * parseFloat(getComputedStyle(bubble).fontSize);
  return { top: bubble.offsetTop, bottom: bubble.offsetTop + Math.min(bubble.offsetHeight, row) };
}

/** @param {HTMLElement} line @param {number} scrollTop */
function showsFirstRow(line, scrollTop) {
  const { top, bottom } = firstRowOf(line);
  return top >= scrollTop - 1 && bottom <= scrollTop + byId('log').clientHeight + 1;
}

/** @param {number} since */
function wasRead(since) {
  return since > 0 && Date.now() - since > READING_MILLIS;
}

/** @param {HTMLElement} line */
function scrollTopFor(line) {
  return showsFirstRow(line, line.offsetTop) ? line.offsetTop : firstRowOf(line).top;
}

/** Shows the button that leads up to an unread line, if there is one. */
function pointToUnread() {
  const { scrollTop } = byId('log');
  for (const [line, since] of unreadLines) {
    if (showsFirstRow(line, scrollTop)) unreadLines.set(line, since || Date.now());
    else if (wasRead(since)) unreadLines.delete(line);
    else unreadLines.set(line, 0);
  }
  const above = [...unreadLines.keys()].find((line) => firstRowOf(line).top < scrollTop - 1);
  byId('above').hidden = !above;
  return above;
}

/** @param {HTMLElement} line @param {boolean} mustBeRead */
export function noteNewLine(line, mustBeRead) {
  // Whoever writes has read what is on the screen.
  const isWriting = line.classList.contains('mine');
  for (const [earlier, since] of unreadLines) if (isWriting ? since : wasRead(since)) unreadLines.delete(earlier);
  if (mustBeRead) unreadLines.set(line, 0);
  Object.assign(logScroll, { newest: line, isFollowing: true });
}

/** @param {HTMLElement} line */
export function noteRead(line) {
  unreadLines.delete(line);
}

export function forgetLines() {
  unreadLines.clear();
  Object.assign(logScroll, { newest: null, isFollowing: true });
}

/** A line that is shorter than the log ends up at its foot, since the log cannot scroll further. */
function scrollToNewest() {
  byId('log').scrollTop = logScroll.newest ? scrollTopFor(logScroll.newest) : 0;
}

/** To be called after every change to the layout. The keyboard's coming and going brings the newest line back too. */
export function settleLog() {
  const log = byId('log');
  if (log.clientHeight !== logScroll.height) logScroll.isFollowing = true;
  if (logScroll.isFollowing) scrollToNewest();
  pointToUnread();
  // The button takes its room from the log.
  if (logScroll.isFollowing) scrollToNewest();
  Object.assign(logScroll, { top: log.scrollTop, height: log.clientHeight });
}

export function startLog() {
  const log = byId('log');
  log.onscroll = () => {
    if (Math.abs(log.scrollTop - logScroll.top) < 2 || log.clientHeight !== logScroll.height) return;
    logScroll.isFollowing = false;
    pointToUnread();
    Object.assign(logScroll, { top: log.scrollTop, height: log.clientHeight });
  };
  byId('above').onclick = () => {
    const line = pointToUnread();
    if (line) log.scrollTop = scrollTopFor(line);
  };
}
