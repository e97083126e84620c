// The dispatcher's console: which view and which call are shown, and the keys.
import { showActions, startActions } from './actions.js';
import { answer, isBeingAnswered, onFrame, repeatResponses, takeOwnCallback } from './agent.js';
import {
  callsWithUnread,
  noteAsNoticed,
  showAlarms,
  showUnread,
  soundAlarms,
  startAlarms,
  unnoticedCalls,
} from './alarms.js';
import { calls, hasSound, isOurs, ringingCalls } from './calls.js';
import { startScroll } from './chat-scroll.js';
import { guardClicks } from './click-guard.js';
import { loadOutline, showDetails, startDetails } from './details.js';
import { byId, inJapan, isComposing } from './dom.js';
import { openEditor, startEditor } from './editor.js';
import { voice, watchMicrophone } from './handset.js';
import { searchHistory, startHistory } from './history.js';
import { line, tendLine } from './line.js';
import { chooseNeighbour, showList, startList } from './list.js';
import { indexOnKey, loadPhrases } from './phrases.js';
import { geography } from './positions.js';
import { preparePrint } from './record.js';
import { currentRows, needsThisDesk, rowOf } from './rows.js';
import { clock, offerLanguages, seat, words } from './seat.js';
import { shelf } from './shelf.js';
import { sendPhrase, showTalk, startTalk } from './talk.js';
import { tendVoice } from './voice.js';

/** @typedef {import('./calls.js').Call} Call */

const VIEWS = ['calls', 'history', 'editor'];

const chosenRow = shelf('sessionStorage', `chosen ${location.pathname}`, '');
/** A call opened from the history, which the Callee may no longer hold. @type {Call | undefined} */
let archived;
/** The calls that have rung, each of which comes forward once. */
const haveRung = new Set();
let [view, wantsFocus, generation, isRenderDue] = ['calls', false, 0, false];

function chosen() {
  return [...currentRows(), ...(archived ? [archived] : [])].find((call) => rowOf(call) === chosenRow.read());
}

/** @param {Call} call */
function choose(call) {
  chosenRow.write(rowOf(call));
  noteAsNoticed(call);
  [archived, view, wantsFocus] = [call, 'calls', true];
  render();
}

/** The chosen call first if it rings, and then those that have waited longest. */
function unansweredCalls() {
  const isChosen = (/** @type {Call} */ call) => Number(rowOf(call) === chosenRow.read());
  return ringingCalls()
    .filter((call) => !isBeingAnswered(call) && (voice.isReady || !hasSound(call)))
    .sort((a, b) => isChosen(b) - isChosen(a));
}

/** A new call comes forward, but never in front of a chat or of another ringing call. */
function followCalls() {
  const fresh = unansweredCalls().filter((call) => !haveRung.has(call.id));
  for (const call of fresh) haveRung.add(call.id);
  if (fresh.length) loadPhrases();
  for (const call of fresh.filter(takeOwnCallback)) {
    answer(call);
    chosenRow.write(rowOf(call));
  }
  if (fresh.length && !isOurs(chosen()) && chosen()?.stage !== 'ringing') chosenRow.write(rowOf(fresh[0]));
  const ours = [...calls.values()].find(isOurs);
  if (!chosenRow.read() && ours) chosenRow.write(rowOf(ours));
}

function render() {
  followCalls();
  const call = chosen();
  // First, so that nothing that goes wrong below can silence a ring.
  showAlarms(unansweredCalls());
  tendVoice(call);
  for (const name of VIEWS) {
    byId(name).hidden = name !== view;
    document.querySelector(`[data-view="${name}"]`)?.setAttribute('aria-current', `${name === view}`);
  }
  byId('clock').textContent = inJapan(clock.now()).slice(11);
  byId('idle').hidden = Boolean(call);
  byId('talk').hidden = !call;
  byId('talk').dataset.subject = byId('facts').dataset.subject = call?.id ?? '';
  showUnread(view === 'calls');
  showList(chosenRow.read());
  showActions(call);
  showTalk(call);
  showDetails(call);
  if (wantsFocus && isOurs(call)) byId('draft').focus();
  wantsFocus &&= Boolean(call && isBeingAnswered(call));
}

/** A burst of frames is drawn once. A message, unlike a timer, is not held back in a hidden tab. */
const renderSoon = (() => {
  const channel = new MessageChannel();
  channel.port1.onmessage = () => {
    isRenderDue = false;
    render();
  };
  return () => {
    if (!isRenderDue) channel.port2.postMessage(null);
    isRenderDue = true;
  };
})();

function answerNext() {
  const [call] = unansweredCalls();
  if (!call) return;
  answer(call);
  choose(call);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  // During a kanji conversion, Enter confirms it and the function keys change its script.
  if (isComposing(event))
    return event.key === 'Enter' && event.target instanceof HTMLInputElement && event.preventDefault();
  // They switch calls even in a list of choices, which Space still opens.
  if (event.altKey && ['ArrowDown', 'ArrowUp'].includes(event.key)) {
    event.preventDefault();
    return event.repeat || chooseNeighbour(chosenRow.read(), event.key === 'ArrowDown' ? 1 : -1);
  }
  // While any call needs this desk the browser gets none of the phrases' keys, since F5 would reload the page.
  const phrase = [...calls.values()].some(needsThisDesk) ? indexOnKey(event) : -1;
  if (event.ctrlKey || event.altKey || event.metaKey || (event.key !== 'F1' && phrase < 0)) return;
  event.preventDefault();
  if (event.repeat) return;
  if (event.key === 'F1') answerNext();
  else if (view === 'calls' && isOurs(chosen())) sendPhrase(phrase);
}

function refreshView() {
  if (view === 'history') searchHistory();
  if (view === 'editor') openEditor();
  render();
}

for (const button of document.querySelectorAll('[data-view]')) {
  button.addEventListener('click', () => {
    view = button.getAttribute('data-view') ?? view;
    refreshView();
  });
}
byId('terminal').textContent = seat.terminal;
byId('answer').onclick = answerNext;
byId('open-missed').onclick = () => unnoticedCalls().slice(0, 1).forEach(choose);
byId('open-unread').onclick = () => callsWithUnread().slice(0, 1).forEach(choose);
addEventListener('keydown', onKey);
addEventListener('beforeprint', () => preparePrint(chosen()));
addEventListener('beforeunload', (event) => [...calls.values()].some(isOurs) && event.preventDefault());
offerLanguages(refreshView);
startAlarms(render);
startList(choose);
startActions();
startTalk();
startScroll(renderSoon);
startDetails(render);
startHistory(choose);
startEditor();
if (seat.hasVoice) watchMicrophone(byId('microphone'));
geography.onChange = voice.onChange = renderSoon;
line.onFrame = onFrame;
line.onChange = () => {
  if (generation !== line.generation) Promise.all([loadPhrases(), loadOutline()]).then(renderSoon);
  generation = line.generation;
  renderSoon();
};

function tick() {
  tendLine();
  repeatResponses();
  soundAlarms();
  renderSoon();
}
const ticker = new Worker('/assets/ticker.js');
ticker.onmessage = tick;
ticker.onerror = () => setInterval(tick, 1000);
// A console that has been left alone must not be put to sleep, and a browser spares a page that holds a lock.
navigator.locks?.request('on duty', { mode: 'shared' }, () => new Promise(() => {}));
tick();
byId('unstarted').hidden = true;
guardClicks(() => words('bar.refused_click'));
