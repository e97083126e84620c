// The middle of the console: the chosen call's chat, and the ways to write in it.
import { pendingOf, request } from './agent.js';
import { contentOf, hasSound, isAutomatic, isOurs, methodOf, telephoneOf, vehicleOf, vehicleRows } from './calls.js';
import { showEnd, tendScroll } from './chat-scroll.js';
import { byId, el, field, fill, onEnter, redraw } from './dom.js';
import { languageOf, nameOf, named } from './facts.js';
import { soundStatus } from './handset.js';
import { phrasesOf, showPhrases } from './phrase-panel.js';
import { splitOptions, wordingOf } from './phrases.js';
import { withRuby } from './ruby.js';
import { clock, words } from './seat.js';
import { shelf } from './shelf.js';
import { takesText } from './telephone.js';
import { linesOf, timeOf } from './transcript.js';
import { drawItems } from './vehicle-items.js';

/** @typedef {import('./calls.js').Call} Call @typedef {import('./transcript.js').Line} Line */

/** How long a message may go without a response before the caller's presence is no longer known. */
const DOUBT_MILLIS = 10_000;

/** What is being typed in each call, so that words meant for one caller never go to another. */
const drafts = shelf(
  'sessionStorage',
  `drafts ${location.pathname}`,
  /** @type {Record<string, string[] | undefined>} */ ({}),
);
/** @type {Map<string, HTMLElement>} */
const drawn = new Map();
/** @type {Call | undefined} */
let shown;

/** @param {string} text @param {string[]} options */
function send(text, options) {
  if (shown && isOurs(shown))
    request(shown, 'MESSAGE', { Body: withRuby(text), ...(options.length && { Options: options.map(withRuby) }) });
  showEnd();
}

/** In the caller's language. @param {number} index */
export function sendPhrase(index) {
  const phrase = shown && takesText(shown) && phrasesOf(shown)[index];
  if (!shown || !phrase) return;
  const { text, options } = wordingOf(phrase, languageOf(shown));
  send(text, options);
}

/** @param {string} url */
function photo(url) {
  const holder = el('span');
  const load = () => {
    const failed = () => fill(holder, el('button', { click: load }, words('chat.photo_failed')));
    fill(
      holder,
      el('a', { href: url, target: '_blank' }, el('img', { src: url, alt: words('chat.photo'), error: failed })),
    );
  };
  load();
  return holder;
}

/** @param {Line} line @param {boolean} canResend */
function lineContent(line, canResend) {
  const time = timeOf(line);
  if (line.side === 'remark') return [`${time}　${line.text}`];
  const resend = () => send(line.fields?.Body, line.fields?.Options ?? []);
  return [
    el(
      'small',
      {},
      `${line.author}　`,
      line.arrivedAt ? el('b', { class: 'late' }, time) : time,
      `　${line.progress ?? ''} `,
      canResend && el('button', { click: resend }, words('chat.resend')),
    ),
    line.question && el('blockquote', {}, words('chat.answers', line.question)),
    el(
      'div',
      {},
      line.photo ? photo(line.photo) : line.text,
      line.original && el('small', {}, line.original),
      Boolean(line.options?.length) && el('small', {}, line.options?.map((option) => `［${option}］`).join('')),
    ),
  ];
}

/** Lines keep their elements, so that a screen reader reads each once. @param {Line[]} lines @param {boolean} canWrite */
function showLines(lines, canWrite) {
  const keys = new Set(lines.map((line) => line.key));
  for (const [key, element] of drawn) if (!keys.has(key) && drawn.delete(key)) element.remove();
  return lines.map((line) => {
    const element = drawn.get(line.key) ?? byId('log').appendChild(el('div'));
    const canResend = canWrite && Boolean(line.hasFailed);
    drawn.set(line.key, element);
    element.className = `${line.side === 'remark' ? '' : 'said '}${line.side}${line.hasFailed ? ' failed' : ''}${line.isMove ? ' move' : ''}`;
    redraw(element, [line, canResend], () => lineContent(line, canResend));
    return { line, element };
  });
}

/** Whether the dispatcher has written, and nothing has come from the caller's side for a while. @param {Call} call */
function isUnanswered(call) {
  const lastHeard = call.entries.findLastIndex(({ kind, fields }) => kind !== 'terminal' && !isAutomatic(fields));
  const waiting = call.entries
    .slice(lastHeard + 1)
    .find(({ kind, fields }) => kind === 'terminal' && methodOf(fields) === 'MESSAGE');
  return waiting !== undefined && clock.now() - waiting.at > DOUBT_MILLIS;
}

/** The key of the words for whether the caller can be reached. @param {Call} call */
function presenceOf(call) {
  if (telephoneOf(call)) return isOurs(call) && hasSound(call) ? `voice.${soundStatus()}` : '';
  if (call.stage === 'talking' && isUnanswered(call)) return 'presence.doubt';
  const reports = call.entries.filter(({ kind, fields }) => kind === 'caller' && contentOf(fields) === 'presence');
  return call.stage !== 'talking'
    ? ''
    : reports.at(-1)?.fields?.Body === 'offline'
      ? 'presence.offline'
      : 'presence.online';
}

/** @param {Call} call @param {Line[]} lines */
function showStatus(call, lines) {
  const presence = presenceOf(call);
  byId('presence').className = ['', 'presence.online', 'voice.up'].includes(presence) ? '' : 'bad';
  redraw(byId('presence'), presence, () => [presence && words(presence)]);
  const progress = lines.filter((line) => line.isProgress && line.at >= (call.endedAt ?? 0)).at(-1);
  byId('progress').className = progress?.hasFailed ? 'bad' : '';
  redraw(byId('progress'), progress?.text, () => [progress?.text]);
}

/** A vehicle has no chat, so its items take that place. @param {Call} call */
function showVehicle(call) {
  const box = byId('vehicle');
  box.hidden = !vehicleOf(call);
  redraw(box, call.id, () => drawItems(vehicleRows(call), box, (label) => named('vehicle', label)));
}

/** @param {Call | undefined} call */
export function showTalk(call) {
  if (call?.id !== shown?.id) {
    drawn.clear();
    byId('log').textContent = '';
    [field('draft').value, field('options').value] = drafts.read()[call?.id ?? ''] ?? ['', ''];
  }
  shown = call;
  if (!call) return;
  const lines = linesOf(call, pendingOf(call));
  byId('compose').hidden = byId('phrase-panel').hidden = !isOurs(call) || !takesText(call);
  field('draft').placeholder = words('chat.write_to', nameOf(call));
  showPhrases(call, sendPhrase);
  showVehicle(call);
  showStatus(call, lines);
  tendScroll(call, showLines(lines, isOurs(call)));
}

export function startTalk() {
  const inputs = [field('draft'), field('options')];
  const keep = () => {
    const typed = inputs.map((input) => input.value);
    drafts.write({ ...drafts.read(), [shown?.id ?? '']: typed.some(Boolean) ? typed : undefined });
  };
  const sendDraft = () => {
    const [text, options] = inputs.map((input) => input.value.trim());
    if (!text || !isOurs(shown)) return;
    send(text, splitOptions(options));
    for (const input of inputs) input.value = '';
    keep();
    inputs[0].focus();
  };
  for (const input of inputs) {
    input.oninput = keep;
    onEnter(input, sendDraft);
  }
  byId('send').onclick = sendDraft;
}
