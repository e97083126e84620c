// The chat's lines: what the call has sent, each message, and how far each of the citizen's own has got.
import { isQuestion, showAnswers } from './answers.js';
import { hasText, say, sayPlainly } from './catalogue.js';
import { choiceIn, describeKind, describePlace, sayRough } from './choice.js';
import { byId, el, inJapan, redraw } from './dom.js';
import { isLive } from './feed.js';
import { forgetLines, noteNewLine, noteRead } from './log.js';
import { outbox, sendText } from './outbox.js';
import { isRough } from './position.js';
import { rubySpan } from './ruby.js';

/**
 * @typedef {import('./feed.js').CallView} CallView
 * @typedef {import('./feed.js').CallEvent} CallEvent
 */

/** Lines are only ever added, so that a screen reader reads each once. @type {Map<string, HTMLElement>} */
const drawnLines = new Map();
let drawnCall = '';

/** @param {string} key @param {() => HTMLElement} make */
function lineFor(key, make, mustBeRead = false) {
  const line = drawnLines.get(key) || byId('lines').appendChild(make());
  if (!drawnLines.has(key)) noteNewLine(line, mustBeRead);
  drawnLines.set(key, line);
  return line;
}

/** @param {number | undefined} at */
function timeOf(at) {
  return at !== undefined && el('time', {}, inJapan(at).slice(11, 16));
}

/**
 * @param {{ id?: string, at?: number, body?: string, url?: string, answers?: number, question?: string }} said
 * @param {string} progress @param {boolean} canResend
 */
function showOwnLine({ id, at, body, url, answers, question = '' }, progress, canResend) {
  const line = lineFor(`own ${id}`, () => {
    const followsQuestion = byId('lines').lastElementChild === drawnLines.get(`${answers}`);
    return el(
      'div',
      { class: 'line mine' },
      el('span', { class: 'unseen' }, say('chat.me')),
      el('p', { class: 'quote', hidden: !question || followsQuestion }),
      el('p', { class: 'bubble' }),
      el('small'),
      timeOf(at),
    );
  });
  const [, quote, bubble, status] = line.children;
  const hasFailed = !['chat.sending', 'chat.sent', 'chat.delivered', 'chat.reached'].includes(progress);
  line.classList.toggle('undelivered', hasFailed);
  redraw(quote, null, () => [question && say('chat.answer_to', question)]);
  redraw(bubble, url, () => [
    url ? el('img', { src: url, alt: sayPlainly('chat.photo') }) : body ? rubySpan(body) : say('chat.photo'),
  ]);
  const resend = (/** @type {string} */ text) => sendText(text, { answers, question });
  redraw(status, [progress, canResend], () => [
    progress === 'chat.reached' && '✓ ',
    hasFailed && '× ',
    say(hasText(progress) ? progress : 'chat.undelivered'),
    hasFailed && canResend && body && el('button', { click: () => resend(body) }, say('chat.resend')),
  ]);
}

/** The key of the text that says how far each of the citizen's messages has got, by its `seq`. @param {CallView} view */
function progressOf(view) {
  // A practice is answered by a program, and must not seem to have gone to the fire service.
  const taken = view.mode === 'training' ? 'chat.sent' : 'chat.delivered';
  /** @type {Map<number | undefined, string>} */
  const progress = new Map();
  for (const { type, of, delivered } of view.events) {
    if (type === 'reached') progress.set(of, 'chat.reached');
    else if (type === 'delivery' && progress.get(of) !== 'chat.reached')
      progress.set(of, delivered ? taken : 'chat.undelivered');
  }
  return progress;
}

/** Whether a message or photo of this call has been given up. @param {CallView} view */
export function hasUndelivered(view) {
  const isRefused = outbox.items().some((item) => item.call === view.call && item.problem);
  return isRefused || [...progressOf(view).values()].includes('chat.undelivered');
}

/** @param {CallEvent} event */
function isFromDispatcher({ type, from, automatic }) {
  return type === 'message' && from !== 'me' && !automatic;
}

/** @param {CallEvent} event @param {CallView} view */
function centresLine({ at, body = '', centreName, automatic }, view) {
  const author = automatic ? sayPlainly('chat.automatic') : view.mode === 'training' ? '' : centreName;
  return el(
    'div',
    { class: automatic ? 'line automatic' : 'line' },
    el('small', {}, `${author} `, timeOf(at)),
    el('p', { class: 'bubble' }, rubySpan(body)),
    el('div', { role: 'group' }),
  );
}

/** @param {CallView} view */
function showLines(view) {
  const progress = progressOf(view);
  const unsent = outbox.items().filter((item) => item.call === view.call);
  // An answer that was given up leaves its question open, so that it can be given again.
  const standingAnswers = [
    ...view.events.filter((event) => progress.get(event.seq) !== 'chat.undelivered'),
    ...unsent.filter((item) => !item.problem),
  ];
  const answered = new Set(standingAnswers.map((said) => said.answers));
  const latest = view.events.filter(isFromDispatcher).pop();
  const isOpen = (/** @type {CallEvent} */ question) => view.state === 'talking' && !answered.has(question.seq);
  const hasOpenQuestion = view.events.some((event) => isFromDispatcher(event) && isOpen(event) && isQuestion(event));
  const isFirstDrawing = !drawnLines.size;
  const centres = new Set();
  for (const event of view.events) {
    const { seq, type, from, centreName = '' } = event;
    if (from === 'me') {
      showOwnLine(event, progress.get(seq) || 'chat.sent', isLive(view));
    } else if (type === 'message') {
      // After a reload, the chat up to the citizen's last words counts as read. Those may have crossed the latest message.
      const isOld = isFirstDrawing && view.events.some((later) => later.from === 'me' && later.seq > seq);
      const line = lineFor(`${seq}`, () => centresLine(event, view), !isOld || (event === latest && isOpen(event)));
      if (answered.has(seq)) noteRead(line);
      const group = /** @type {HTMLElement} */ (line.lastElementChild);
      // Any other message can be answered while it is the latest, unless its buttons could be taken for a question's.
      const isOnlyOne = event === latest && !hasOpenQuestion;
      showAnswers(group, event, isOpen(event) && (isQuestion(event) || isOnlyOne));
    } else if (event.state === 'talking' && !centres.has(centreName) && centres.add(centreName).size > 1) {
      lineFor(`${seq}`, () => el('p', { class: 'line notice' }, say('chat.joined', centreName)));
    }
  }
  for (const item of unsent)
    showOwnLine(item, item.problem || (item.isStored ? 'chat.sent' : 'chat.sending'), isLive(view));
  byId('hurry').hidden = view.state !== 'talking' || Boolean(latest && isOpen(latest) && (latest.options || []).length);
}

/** Repeats what the call has told the centre, and says why it went there if that is not plain. @param {CallView} view */
function showSent(view) {
  const { kind, place, memo, fix } = choiceIn(view);
  const { detour } = view;
  const roughFix = !place && fix && isRough(fix) && fix;
  byId('sent').hidden = !view.call || view.mode === 'training';
  if (byId('sent').hidden) return;
  const note = (/** @type {Node} */ words) => el('p', { class: 'note' }, words);
  redraw(byId('sent'), [kind, place, memo, Boolean(fix), roughFix, detour], () => [
    detour && note(say(`detour.${detour.why}`, detour.centreName)),
    !place && !fix && note(say('sent.no_place')),
    roughFix && note(sayRough(roughFix)),
    el('h2', {}, say('sent.title')),
    el(
      'ul',
      {},
      describeKind(kind),
      (place || fix) && el('li', {}, ...describePlace(place)),
      memo && el('li', {}, el('span', {}, say('card.memo'), `: ${memo}`)),
    ),
  ]);
}

/**
 * The dispatcher's messages since the citizen's last, newest first, for the screen that answers a callback. They may
 * have come while the phone had no signal, and the new call's chat will not have them.
 * @param {CallView} view
 */
export function showLastWords(view) {
  const lastOwn = view.events.filter((event) => event.from === 'me').pop();
  const unanswered = view.events.filter((event) => isFromDispatcher(event) && (!lastOwn || event.seq > lastOwn.seq));
  redraw(byId('last-words'), unanswered, () => unanswered.map((event) => centresLine(event, view)).reverse());
}

/** @param {CallView} view */
export function showChat(view) {
  if ((view.call || '') !== drawnCall) {
    drawnCall = view.call || '';
    drawnLines.clear();
    forgetLines();
    byId('lines').textContent = '';
  }
  showSent(view);
  showLines(view);
}
