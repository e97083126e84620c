// The citizen's page: what its buttons do, what moves it on without a tap, and its start.
import { announceNews } from './alerts.js';
import { given, offerLanguages } from './catalogue.js';
import { NO_CHOICE, choice, choiceIn } from './choice.js';
import { startChooser } from './chooser.js';
import { startCompose } from './compose.js';
import { cancelCall, dialling, placeCall, resumeAttempt } from './dial.js';
import { byId } from './dom.js';
import { feed, isLive, startFeed } from './feed.js';
import { startLog } from './log.js';
import { outbox } from './outbox.js';
import { startPositioning, whereabouts } from './position.js';
import { callOnScreen, failureOf, isSending, page, render, watched } from './screens.js';
import { addHistoryEntry, currentStep, goTo, leaveStep, listenToBack, steps } from './steps.js';
import { locateControls, startGuarding } from './taps.js';
import { fitViewport, watchViewport } from './viewport.js';

/** An ended call or an unfinished choice stays for this long. After that the page is wanted for a new call. */
const SCREEN_STAYS = 10 * 60e3;

/** Takes the call off the screen. @param {string[]} trail */
function leaveCall(trail) {
  watched.write('');
  feed.hasLostCall = false;
  outbox.replacedCall = '';
  page.isExpectingOldCall = false;
  steps.trail = trail;
}

function startOver() {
  leaveCall([given.callback ? 'confirm' : 'start']);
  page.isPractice = false;
  choice.write({ ...NO_CHOICE, kind: given.callback ? 'callback' : '' });
  render();
}

function cancelAndStartOver() {
  if (dialling.attempt || (isLive(feed.view) && feed.view.mode === 'training')) cancelCall();
  startOver();
}

/** @param {import('./dial.js').CallOptions} options */
function startCall(options) {
  steps.trail = ['start'];
  addHistoryEntry();
  placeCall(page.isPractice, options);
}

/** Places the call on the screen anew, or the attempt that has failed. @param {import('./dial.js').CallOptions} changes */
function callAgain(changes) {
  startCall({ earlier: callOnScreen(), ...(dialling.attempt && dialling.attempt.options), ...changes });
}

/** Leaves a failed call for the screen that placed it, with all that was chosen. */
function backToConfirmation() {
  const { kind } = choice.read();
  if (!kind || kind === 'callback' || isLive(feed.view)) return cancelAndStartOver();
  leaveCall(['start', 'where', 'confirm']);
  if (dialling.attempt) cancelCall();
}

/** Goes one step back, and says whether the page is to stay open. Back never ends a call. */
function goBack() {
  const view = callOnScreen();
  if (steps.trail.length > 1) steps.trail.pop();
  else if (isSending() || (isLive(view) && !feed.refusal)) return true;
  else if (failureOf(view).length) backToConfirmation();
  else if (view.call || page.isPractice) startOver();
  else return false;
  render();
  return true;
}

/** Takes the place and the memo of the call that is being returned. The centre has its position already. */
function chooseCallback() {
  choice.write({ ...choiceIn(feed.view), kind: 'callback', fix: null });
}

/** Opens the confirmation screen for a centre that has asked to be called back. */
function offerCallback() {
  const { view } = feed;
  if (!view.callback) return;
  Object.assign(page, { callingCentre: view.callback.name, isPractice: false });
  chooseCallback();
  goTo('confirm');
}

function listenToButtons() {
  byId('back').onclick = byId('close-card').onclick = byId('close-fax').onclick = byId('keep-calling').onclick = goBack;
  byId('open-fax').onclick = (event) => {
    event.preventDefault();
    goTo('fax');
  };
  byId('practise').onclick = () => {
    page.isPractice = true;
    addHistoryEntry();
    render();
  };
  byId('leave-practice').onclick = cancelAndStartOver;
  byId('previous').onclick = () => {
    page.isExpectingOldCall = true;
    addHistoryEntry();
    render();
  };
  byId('called-back').onclick = offerCallback;
  byId('start-card').onclick = () => {
    choice.write(NO_CHOICE);
    goTo('card');
  };
  byId('call-card').onclick = byId('whole-card').onclick = () => goTo('card');
  byId('place-call').onclick = () => startCall({});
  byId('cancel').onclick = byId('stop-sending').onclick = () => goTo('cancelling');
  byId('really-cancel').onclick = () => {
    leaveStep('cancelling');
    if (dialling.attempt) cancelAndStartOver();
    else cancelCall();
  };
  byId('again').onclick = startOver;
  byId('retry').onclick = () => callAgain({});
  byId('call-default').onclick = () => callAgain({ centre: 'default' });
  byId('in-japanese').onclick = () => callAgain({ language: 'ja' });
}

/** Moves the page on for what a centre has just done. @param {import('./feed.js').CallEvent} event */
function followEvent({ type, state, from, at }) {
  // A dispatcher's words matter more than the card.
  if (state === 'talking' || (type === 'message' && from !== 'me')) ['fax', 'card'].forEach(leaveStep);
  if (type !== 'callback' || !feed.view.callback || given.callback) return;
  announceNews();
  // A citizen who is placing a new call is not interrupted.
  const isFree = !dialling.attempt && ['start', 'card', 'fax'].includes(currentStep());
  if (isFree && feed.view.now - at < SCREEN_STAYS) offerCallback();
}

let isJustBack = !page.isExpectingOldCall;
let lacksCallbacksPlace = Boolean(given.callback);
let hiddenAt = Infinity;
document.addEventListener('visibilitychange', () => {
  isJustBack = !given.isMailed;
  // A page left in a practice, or one tap from a call, must not still be there on the day of an emergency.
  const wasLeft = Date.now() - hiddenAt > SCREEN_STAYS && !dialling.attempt;
  hiddenAt = document.hidden ? Date.now() : Infinity;
  if (wasLeft && (page.isPractice || !isLive(feed.view))) startOver();
});
feed.onChange = (newEvents) => {
  if (isJustBack && !feed.isBroken) {
    isJustBack = false;
    const { endedAt, now, call } = feed.view;
    if (endedAt && now - endedAt > SCREEN_STAYS && watched.read() === call) startOver();
  }
  if (lacksCallbacksPlace && !feed.isBroken) {
    lacksCallbacksPlace = false;
    const { place, memo } = choice.read();
    if (feed.view.callback && !place && !memo && !dialling.attempt) chooseCallback();
  }
  newEvents.forEach(followEvent);
  render();
};
outbox.onChange = whereabouts.onChange = dialling.onChange = steps.onChange = render;
dialling.onPlaced = watched.write;
offerLanguages(render);
startChooser();
startCompose();
startLog();
listenToButtons();
listenToBack(goBack);
startGuarding(byId('place-call'));
watchViewport(render);
fitViewport();
// No tap on this page has come before its first screen, so the tiles work at once.
locateControls();
if (given.callback) {
  steps.trail = ['confirm'];
  choice.write({ ...choice.read(), kind: 'callback' });
}
render();
startPositioning();
startFeed();
resumeAttempt();
// Later, so that it takes no bandwidth from a call. A mailed link is too short-lived to be worth keeping.
setTimeout(() => {
  const isIdle = currentStep() === 'start' && !isLive(feed.view);
  if (!given.isMailed && parent === window && isIdle && navigator.serviceWorker)
    navigator.serviceWorker.register('/offline.js', { scope: given.path }).catch(() => {});
}, 3000);
