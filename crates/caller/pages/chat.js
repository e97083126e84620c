// The chat: its lines, each with how far it has got, and the ways to answer.
import { armLater, isArmed } from './alerts.js';
import { given, hasText, say, sayPlainly } from './catalogue.js';
import { byId, el, field, inJapan, onEnter, redraw, showEndOnResize } from './dom.js';
import { isLive } from './feed.js';
import { outbox, sendPhoto, sendText } from './outbox.js';
import { rubySpan, withoutRuby } from './ruby.js';
import { shelf } from './shelf.js';

/** @typedef {import('./feed.js').CallView} CallView */

const draftShelf = shelf('localStorage', `draft ${given.user}`, { call: '', text: '' });
/** Lines are only ever added, so that a screen reader reads each once. @type {Map<string, HTMLElement>} */
const drawnLines = new Map();
let drawnCall = '';

/** @param {string} key @param {() => HTMLElement} make */
function lineFor(key, make) {
  if (!drawnLines.has(key)) drawnLines.set(key, byId('log').appendChild(make()));
  return /** @type {HTMLElement} */ (drawnLines.get(key));
}

/** @param {{ id?: string, body?: string, url?: string }} said @param {string} progress @param {boolean} canResend */
function showOwnLine({ id, body, url }, progress, canResend) {
  const line = lineFor(`own ${id}`, () =>
    el('div', {}, el('span', { class: 'unseen' }, say('chat.me')), el('p', { class: 'bubble' }), el('small')),
  );
  const hasFailed = !['chat.sending', 'chat.sent', 'chat.delivered'].includes(progress);
  line.className = hasFailed ? 'line mine undelivered' : 'line mine';
  redraw(line.children[1], url, () => [
    url ? el('img', { src: url, alt: sayPlainly('chat.photo') }) : body ? rubySpan(body) : say('chat.photo'),
  ]);
  redraw(line.children[2], [progress, canResend], () => [
    progress === 'chat.delivered' && '✓ ',
    say(hasText(progress) ? progress : 'chat.undelivered'),
    hasFailed && canResend && body && el('button', { click: () => sendText(body) }, say('chat.resend')),
  ]);
}

/** @param {CallView} view */
function showLines(view) {
  const deliveries = new Map(view.events.map((event) => [event.of, event.delivered]));
  const centres = new Set();
  for (const event of view.events) {
    const { seq, at, type, from, body = '', centreName = '' } = event;
    if (from === 'me') {
      const progress = !deliveries.has(seq) ? 'chat.sent' : deliveries.get(seq) ? 'chat.delivered' : 'chat.undelivered';
      showOwnLine(event, progress, isLive(view));
    } else if (type === 'message') {
      const byline = `${view.mode === 'training' ? '' : centreName} ${inJapan(at).slice(11, 16)}`;
      lineFor(`${seq}`, () =>
        el('div', { class: 'line' }, el('small', {}, byline), el('p', { class: 'bubble' }, rubySpan(body))),
      );
    } else if (event.state === 'talking' && !centres.has(centreName) && centres.add(centreName).size > 1) {
      lineFor(`${seq}`, () => el('p', { class: 'line notice' }, say('chat.joined', centreName)));
    }
  }
  for (const item of outbox.items())
    showOwnLine(item, item.problem ?? (item.isStored ? 'chat.sent' : 'chat.sending'), isLive(view));
}

/** The options of the last question, until the citizen has answered it. @param {CallView} view */
function showAnswers(view) {
  const isAnswering = outbox.items().some((item) => !item.problem);
  const last = view.events.filter((event) => event.from === 'me' || event.options?.length).pop();
  const options = isAnswering ? [] : (last?.options ?? []);
  const group = byId('answers');
  group.hidden = view.state !== 'talking';
  group.className = options.length ? 'asked' : '';
  group.setAttribute('aria-label', sayPlainly(options.length ? 'chat.answers' : 'chat.quick'));
  const answer = (/** @type {Node} */ label, /** @type {string} */ body, /** @type {number} */ index) =>
    // The second half of a double tap would land on whatever has taken the first answer's place.
    armLater(
      el('button', { 'data-key': `${index}`, click: (event) => isArmed(event.currentTarget) && sendText(body) }, label),
      400,
    );
  redraw(group, options.length && last?.seq, () =>
    options.length
      ? options.map((option, index) => answer(rubySpan(option), withoutRuby(option), index))
      : ['quick.1', 'quick.2', 'quick.3', 'quick.4'].map((key, index) => answer(say(key), sayPlainly(key), index)),
  );
}

/** @param {CallView | null} view */
export function showChat(view) {
  const log = byId('log');
  if ((view?.call ?? '') !== drawnCall) {
    drawnCall = view?.call ?? '';
    drawnLines.clear();
    log.textContent = '';
    if (drawnCall) field('draft').value = draftShelf.read().call === drawnCall ? draftShelf.read().text : '';
  }
  const [linesBefore, heightBefore] = [drawnLines.size, log.scrollHeight];
  byId('compose').hidden = !isLive(view);
  if (view) {
    showLines(view);
    showAnswers(view);
  }
  log.hidden = !drawnLines.size && view?.state !== 'talking' && view?.state !== 'ended';
  // A question that has scrolled out of sight would go unanswered.
  if (drawnLines.size > linesBefore || log.scrollHeight > heightBefore) log.scrollTop = log.scrollHeight;
}

export function startChat() {
  const draft = field('draft');
  const keepDraft = () => draftShelf.write({ call: drawnCall, text: draft.value });
  const send = () => {
    if (draft.value.trim()) sendText(draft.value.trim());
    draft.value = '';
    keepDraft();
  };
  draft.oninput = keepDraft;
  onEnter(draft, send);
  byId('send').onclick = send;
  byId('take-photo').onclick = () => field('photo').click();
  field('photo').onchange = () => {
    for (const file of field('photo').files ?? []) sendPhoto(file);
    field('photo').value = '';
  };
  // The keyboard and the answers take room from the log.
  showEndOnResize(byId('log'));
}
