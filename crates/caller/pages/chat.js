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
  const hasFailed = !['chat.sending', 'chat.sent', 'chat.delivered', 'chat.reached'].includes(progress);
  line.className = hasFailed ? 'line mine undelivered' : 'line mine';
  redraw(line.children[1], url, () => [
    url ? el('img', { src: url, alt: sayPlainly('chat.photo') }) : body ? rubySpan(body) : say('chat.photo'),
  ]);
  redraw(line.children[2], [progress, canResend], () => [
    progress === 'chat.reached' && '✓ ',
    hasFailed && '× ',
    say(hasText(progress) ? progress : 'chat.undelivered'),
    hasFailed && canResend && body && el('button', { click: () => sendText(body) }, say('chat.resend')),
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

/** Whether a message or photo of this call has been given up. @param {CallView | null} view */
export function hasUndelivered(view) {
  if (!view) return false;
  const isRefused = outbox.items().some((item) => item.call === view.call && item.problem);
  return isRefused || [...progressOf(view).values()].includes('chat.undelivered');
}

/** @param {CallView} view */
function showLines(view) {
  const progress = progressOf(view);
  const centres = new Set();
  for (const event of view.events) {
    const { seq, at, type, from, body = '', centreName = '', automatic } = event;
    if (from === 'me') {
      showOwnLine(event, progress.get(seq) ?? 'chat.sent', isLive(view));
    } else if (type === 'message') {
      const author = automatic ? sayPlainly('chat.automatic') : view.mode === 'training' ? '' : centreName;
      const byline = el('small', {}, `${author} ${inJapan(at).slice(11, 16)}`);
      lineFor(`${seq}`, () =>
        el(
          'div',
          { class: automatic ? 'line automatic' : 'line' },
          byline,
          el('p', { class: 'bubble' }, rubySpan(body)),
        ),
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
    const { call, text } = draftShelf.read();
    if (drawnCall && call === outbox.replacedCall) draftShelf.write({ call: drawnCall, text });
    if (drawnCall) field('draft').value = draftShelf.read().call === drawnCall ? text : '';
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
  // While contact is lost, the log itself may lie below the card and off the screen.
  const newest = log.lastElementChild;
  if (linesBefore && drawnLines.size > linesBefore && !newest?.classList.contains('mine'))
    newest?.scrollIntoView({ block: 'nearest' });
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
