// Where the chat is scrolled to. It never passes unread words by itself, and it notes which have been in view.
import { byId } from './dom.js';
import { isUnread, noteAsRead, stateOf } from './unread.js';

/**
 * @typedef {import('./calls.js').Call} Call
 * @typedef {{ line: import('./transcript.js').Line, element: HTMLElement }} Drawn
 */

/** Words that have only just come into view are not pushed out by the next ones for this long. */
const READING_MILLIS = 3000;
/** More than a line of text, in pixels. Two views of a long message overlap by this much. */
const OVERLAP = 36;
/** The room that is left above a message, and that is allowed for rounding, in pixels. */
const MARGIN = 4;

const log = byId('log');
/** For each line of the open chat: how many pixels have been in view from its top on, and when it was read. */
const progress = /** @type {Map<string, { state: string, pixels: number, readAt: number }>} */ (new Map());
/** The call whose chat was on the screen at the last look, and the chat's size then. */
let last = { id: '', scrollHeight: 0, clientHeight: 0 };
/** Where the unread words that are out of sight go on, in the chat's own pixels. */
let waiting = /** @type {{ above?: number, below?: number }} */ ({});
let wantsEnd = false;
let onChange = () => {};

/** @param {HTMLElement} element */
function topOf(element) {
  return element.getBoundingClientRect().top - log.getBoundingClientRect().top + log.scrollTop;
}

/** The stretch of the chat that can be seen. In a small window the boxes around it cut some off. */
function visibleStretch() {
  const frames = [log, byId('chat'), log.closest('main') ?? log].map((box) => box.getBoundingClientRect());
  const offset = log.scrollTop - frames[0].top;
  return {
    from: Math.max(0, ...frames.map(({ top }) => top)) + offset,
    to: Math.min(innerHeight, ...frames.map(({ bottom }) => bottom)) + offset,
  };
}

/** Scrolls down as far as it can without losing words that are unread or being read. @param {Call} call @param {Drawn[]} drawn */
function follow(call, drawn) {
  const isFresh = (/** @type {string} */ key) => Date.now() - (progress.get(key)?.readAt ?? 0) < READING_MILLIS;
  const held = drawn.find(({ line, element }) =>
    isUnread(call, line)
      ? topOf(element) + element.offsetHeight > log.scrollTop
      : isFresh(line.key) && topOf(element) >= log.scrollTop,
  );
  if (!held) return void (log.scrollTop = log.scrollHeight);
  // A line that is being typed grows at its end, so it is held only from where it had been read.
  const start = topOf(held.element) + (held.line.isTyped ? resumeOffset(held) : 0);
  log.scrollTop = Math.max(log.scrollTop, start - MARGIN);
}

/** How far below its top the reading of a line goes on. @param {Drawn} drawn */
function resumeOffset({ line }) {
  return Math.max(0, (progress.get(line.key)?.pixels ?? 0) - OVERLAP);
}

/** Shows a button on each side of the chat beyond which unread words lie. @param {Drawn[]} unread */
function pointToUnread(unread) {
  const { from, to } = visibleStretch();
  waiting = {};
  for (const one of unread) {
    const [top, height] = [topOf(one.element), one.element.offsetHeight];
    const resume = top + resumeOffset(one);
    // A message that fits is shown whole.
    const target = height < to - from - MARGIN ? top : resume;
    if (resume < from - 2 * MARGIN) waiting.above ??= target;
    else if (top + height - MARGIN > to) waiting.below ??= target;
  }
  byId('unread-above').hidden = waiting.above === undefined;
  byId('unread-below').hidden = waiting.below === undefined;
}

/** A line is read once all of it has been in view, from its top down. @param {Call} call @param {Drawn[]} unread */
function noteWhatIsInView(call, unread) {
  const { from, to } = visibleStretch();
  for (const one of unread) {
    const [top, height, known] = [topOf(one.element), one.element.offsetHeight, progress.get(one.line.key)];
    const resume = top + resumeOffset(one);
    if (!known || resume < from - 2 * MARGIN || resume >= to) continue;
    known.pixels = Math.min(Math.max(known.pixels, to - top), height);
    if (known.pixels < height - MARGIN) continue;
    known.readAt = Date.now();
    noteAsRead(call, one.line);
    onChange();
  }
}

/** To be called after each drawing of the chat. @param {Call} call @param {Drawn[]} drawn */
export function tendScroll(call, drawn) {
  if (!log.clientHeight) return void (last.id = '');
  const isOpened = last.id !== call.id;
  if (isOpened) {
    progress.clear();
    log.scrollTop = 0;
  }
  const unread = drawn.filter(({ line }) => isUnread(call, line));
  const news = unread.filter(({ line }) => progress.get(line.key)?.state !== stateOf(line));
  for (const { line } of news)
    progress.set(line.key, { pixels: 0, readAt: 0, ...progress.get(line.key), state: stateOf(line) });
  const isResized = log.scrollHeight !== last.scrollHeight || log.clientHeight !== last.clientHeight;
  const wasAtEnd = last.scrollHeight - last.clientHeight - log.scrollTop < OVERLAP;
  if (wantsEnd && !isOpened && !news.length) log.scrollTop = log.scrollHeight;
  else if (isOpened || news.length || (isResized && wasAtEnd)) follow(call, drawn);
  wantsEnd = false;
  last = { id: call.id, scrollHeight: log.scrollHeight, clientHeight: log.clientHeight };
  // The buttons come first, since they take room from the chat.
  pointToUnread(unread);
  if (!document.hidden) noteWhatIsInView(call, unread);
}

/** The dispatcher has written, and is shown their own message and not what stands before it. */
export function showEnd() {
  wantsEnd = true;
  for (const known of progress.values()) known.readAt = 0;
  onChange();
}

/** @param {() => void} render */
export function startScroll(render) {
  onChange = render;
  for (const side of /** @type {const} */ (['above', 'below'])) {
    byId(`unread-${side}`).onclick = () => {
      log.scrollTop = (waiting[side] ?? log.scrollTop) - MARGIN;
      log.scrollIntoView({ block: 'nearest' });
      // The button may vanish, and would take the focus with it.
      byId(byId('compose').hidden ? 'log' : 'draft').focus({ preventScroll: true });
      render();
    };
  }
  addEventListener('scroll', render, true);
  document.addEventListener('visibilitychange', render);
  new ResizeObserver(render).observe(log);
}
