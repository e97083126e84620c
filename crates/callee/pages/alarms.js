// Everything that must not be missed: a ring, a lost line, a mute speaker, a missed call, a new message.
import { allowSound, canSound, play } from './bell.js';
import {
  calls,
  contentOf,
  failedCallbackOf,
  isMissed,
  isOurs,
  lateWordsOf,
  needsTakeover,
  telephoneOf,
} from './calls.js';
import { byId, el, redraw } from './dom.js';
import { markBadges, nameOf, serviceOf, stageOf } from './facts.js';
import { line } from './line.js';
import { answeredTryOf, currentRows, triesOf } from './rows.js';
import { seat, words } from './seat.js';
import { shelf } from './shelf.js';
import { previewOf, unreadOf } from './unread.js';

/** @typedef {import('./calls.js').Call} Call */

/** A page that has just been opened is given this long to connect. */
const FIRST_CONNECTION_MILLIS = 2000;

const noticed = shelf('localStorage', `noticed ${seat.centre}`, /** @type {string[]} */ ([]));
/** How many of each call's messages have been announced by a sound. */
const heard = new Map();
const quietTitle = document.title;
/** @type {Notification | undefined} */
let notification;
let [seconds, wasRinging, unreadCount] = [0, false, 0];

/** @param {Call} call */
function messageCount(call) {
  return call.entries.filter(
    ({ kind, fields }) => kind === 'caller' && ['plain', 'image'].includes(contentOf(fields) ?? ''),
  ).length;
}

/** The calls in which words wait, as they are listed. */
export function callsWithUnread() {
  return currentRows().filter((call) => unreadOf(call).length);
}

/** What is remembered when a call is looked at. Late words or a failed callback make it news again. @param {Call} call */
function noticeKey(call) {
  const news = Math.max(failedCallbackOf(call), lateWordsOf(call));
  // An agency's tries that are missed one after another are one piece of news.
  const answeredId = answeredTryOf(call)?.id ?? '';
  const { id } = triesOf(call).find((one) => one.id > answeredId) ?? call;
  return news < 0 ? id : `${id} ${news}`;
}

/** Those that nobody has answered, that broke off or whose callback has failed, and that have not been looked at. */
export function unnoticedCalls() {
  const hasBrokenOff = (/** @type {Call} */ call) =>
    ['terminal-lost', 'caller-lost', 'server-error', 'called-again'].includes(call.ending?.cutoff);
  const needsLook = (/** @type {Call} */ call) =>
    isMissed(call) ||
    hasBrokenOff(call) ||
    lateWordsOf(call) >= 0 ||
    (call.stage === 'over' && !telephoneOf(call) && failedCallbackOf(call) >= 0);
  return currentRows().filter((call) => needsLook(call) && !noticed.read().includes(noticeKey(call)));
}

/** @param {Call} call */
export function noteAsNoticed(call) {
  if (call.stage === 'over') noticed.write([...noticed.read().slice(-2000), noticeKey(call)]);
}

function isLineLost() {
  return !line.isUp && (line.generation > 0 || performance.now() - line.startedAt > FIRST_CONNECTION_MILLIS);
}

/** @param {boolean} isRinging */
function noteRinging(isRinging) {
  if (isRinging === wasRinging) return;
  wasRinging = isRinging;
  notification?.close();
  if (!isRinging) return;
  play('ring');
  if (seat.embedder && parent !== window) parent.postMessage('ringing', seat.embedder);
  // Without the caller's details, since the system may keep or mirror a notification.
  if (!document.hasFocus() && window.Notification?.permission === 'granted') {
    notification = new Notification(`NET119 ${words('ring.title')}`, { requireInteraction: true });
    notification.onclick = () => focus();
  }
}

/** @param {Call[]} waiting The ringing calls, in the order in which they are answered. */
export function showAlarms([first, ...others]) {
  byId('ring').hidden = !first;
  byId('ring').dataset.subject = first?.id ?? '';
  document.body.classList.toggle('ringing', Boolean(first));
  redraw(byId('ring-text'), [first?.id, others.length], () =>
    first
      ? [
          `${needsTakeover(first) ? stageOf(first) : words('ring.title')}　${serviceOf(first)}　${nameOf(first)}`,
          others.length > 0 && `　${words('ring.more', others.length)}`,
          ...markBadges(first),
        ]
      : [],
  );
  byId('lost').hidden = !isLineLost();
  byId('line').className = line.isUp ? '' : 'down';
  redraw(byId('line'), line.isUp, () => [words(line.isUp ? 'line.up' : 'line.down')]);
  byId('duty').hidden = canSound();
  const missed = unnoticedCalls();
  byId('missed').hidden = !missed.length;
  byId('missed').dataset.subject = missed.at(0)?.id ?? '';
  redraw(byId('missed-text'), missed.length, () => [words('missed.count', missed.length)]);
  for (const call of [...calls.values()].filter(isOurs)) {
    if (messageCount(call) > (heard.get(call.id) ?? 0)) play('message');
    heard.set(call.id, messageCount(call));
  }
  noteRinging(Boolean(first));
}

/** Says at the top that words wait, while the list of calls is not there to say it. @param {boolean} isListShown */
export function showUnread(isListShown) {
  const waiting = callsWithUnread();
  unreadCount = waiting.flatMap(unreadOf).length;
  const first = isListShown ? undefined : waiting.at(0);
  const count = first && words('list.unread', unreadCount);
  const lines = first ? unreadOf(first) : [];
  const said = first && `${words('list.unread', lines.length)}　${nameOf(first)}　${previewOf(lines)}`;
  byId('unread').hidden = !first;
  byId('unread').dataset.subject = first?.id ?? '';
  redraw(byId('unread-text'), said, () => [said]);
  const tab = document.querySelector('[data-view="calls"]');
  if (tab) redraw(tab, count, () => [words('bar.calls'), count && el('span', { class: 'mark' }, count)]);
}

/** Once a second. */
export function soundAlarms() {
  seconds += 1;
  if (wasRinging) play('ring');
  else if (isLineLost() && seconds % 5 === 0) play('fault');
  const alarm = wasRinging ? words('ring.title') : isLineLost() ? words('line.down') : '';
  const calm = unreadCount ? `💬 ${words('list.unread', unreadCount)}　${quietTitle}` : quietTitle;
  document.title = alarm ? `${seconds % 2 ? '🔴' : '⚪'} ${alarm}` : calm;
}

/** @param {() => void} render */
export function startAlarms(render) {
  byId('start-duty').onclick = byId('test-sound').onclick = async () => {
    window.Notification?.requestPermission();
    await allowSound();
    play('ring');
    render();
  };
  // After a reload in mid-call, the first key is enough.
  addEventListener('keydown', (event) => event.key !== 'Tab' && event.target !== byId('start-duty') && allowSound());
}
