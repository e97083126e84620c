// Decides which screen is shown, from the call and from the citizen's steps, and draws it.
import { announceNews, keepAwake } from './alerts.js';
import { showCard, showFax, showWaysOn } from './card.js';
import { given, hasText, say } from './catalogue.js';
import { hasUndelivered, showChat, showLastWords } from './chat.js';
import { choice, choiceIn } from './choice.js';
import { showConfirmation, showPlaces } from './chooser.js';
import { showCompose } from './compose.js';
import { confirmAttempt, dialling } from './dial.js';
import { byId, redraw } from './dom.js';
import { NO_CALL, contactOf, feed, isLive, isRinging } from './feed.js';
import { settleLog } from './log.js';
import { flushOutbox } from './outbox.js';
import { reportMovement, whereabouts } from './position.js';
import { shelf } from './shelf.js';
import { hasLostCentre, showStanding, untilLongRinging } from './standing.js';
import { currentStep, leaveStep, steps } from './steps.js';
import { guardControls } from './taps.js';
import { fitViewport } from './viewport.js';

/** @typedef {import('./feed.js').CallView} CallView */

const PREVIOUS_IS_OFFERED = 24 * 3600e3;
const CHOOSING_STEPS = ['where', 'pick', 'confirm'];

/** The call whose screen this tab is on, even if it has ended. */
export const watched = shelf('sessionStorage', `watched ${given.path}`, '');
export const page = {
  isPractice: false,
  isExpectingOldCall: given.isMailed && !given.callback,
  /** The centre that the confirmation screen calls back. */
  callingCentre: given.callback || '',
  news: '',
};
let ringingTimer = 0;

/** A real call in progress always takes the screen. A practice never stands in the way of one. */
export function callOnScreen() {
  const { view } = feed;
  if (!view.call) return NO_CALL;
  const isRealAndLive = isLive(view) && view.mode !== 'training';
  // A call whose contact is lost is not the one that is being placed, but the one that it will replace.
  if (isRealAndLive && contactOf(view) !== 'lost') confirmAttempt();
  if (isRealAndLive || page.isExpectingOldCall) watched.write(view.call);
  page.isExpectingOldCall = false;
  return watched.read() === view.call && !dialling.attempt ? view : NO_CALL;
}

/** The keys of the texts that say why the call has failed. @param {CallView} view */
export function failureOf(view) {
  const { attempt } = dialling;
  const problemText = (/** @type {string} */ code) =>
    hasText(`problem.${code}`) ? `problem.${code}` : 'problem.unavailable';
  if (attempt && attempt.problem) return [problemText(attempt.problem), ...(attempt.isTrying ? ['state.trying'] : [])];
  if (feed.hasLostCall && !attempt) return ['reason.lost'];
  if (view.state === 'failed')
    return [`reason.${view.reason}`, ...(hasUndelivered(view) ? ['chat.some_undelivered'] : [])];
  return isLive(view) && feed.refusal ? [problemText(feed.refusal)] : [];
}

export function isSending() {
  return Boolean(dialling.attempt && dialling.attempt.isTrying);
}

/** The keys of the texts that warn of what would stand in the way of a call. */
function startAdvice() {
  if (feed.refusal) return [`problem.${feed.refusal}`];
  if (feed.isBroken) return [...(dialling.cancelProblem ? ['cancel.unconfirmed'] : []), 'start.offline'];
  if (given.isAbroad) return ['start.abroad', 'failed.instead'];
  return page.isPractice && whereabouts.status === 'denied' ? ['position.mend'] : [];
}

function showStart() {
  const { endedAt, now, mode, state, callback } = feed.view;
  const isRecent = endedAt && mode !== 'training' && now - endedAt < PREVIOUS_IS_OFFERED;
  byId('previous').hidden = !isRecent || page.isPractice;
  redraw(byId('previous'), state, () => [state === 'failed' && say('failed.title'), say('start.previous')]);
  byId('called-back').hidden = !callback || page.isPractice;
  redraw(byId('called-back'), callback, () => [callback && say('callback.from', callback.name)]);
  byId('practise').hidden = byId('start-card').hidden = page.isPractice;
  byId('tester').hidden = !given.isTester;
  const advice = startAdvice().filter(hasText);
  byId('start-advice').hidden = !advice.length;
  redraw(byId('start-advice'), advice, () => advice.flatMap((key) => [say(key), ' ']));
}

/** @param {string} screen */
function showScreen(screen) {
  if (document.body.dataset.screen === screen) return;
  const isFirst = !document.body.dataset.screen;
  document.body.dataset.screen = screen;
  for (const section of document.querySelectorAll('section')) section.hidden = section.id !== screen;
  for (const part of byId(screen).querySelectorAll('.scroll')) part.scrollTop = 0;
  if (!isFirst) /** @type {HTMLElement} */ (byId(screen).querySelector('h1')).focus();
}

/** @param {CallView} view @param {boolean} hasFailed */
function noticeNews(view, hasFailed) {
  const isNews = (/** @type {import('./feed.js').CallEvent} */ event) =>
    (event.type === 'message' && event.from !== 'me') ||
    event.delivered === false ||
    event.type === 'contact' ||
    event.state === 'talking' ||
    event.state === 'ended';
  const latest = view.events.filter(isNews).pop();
  const whileRinging = `${view.refusedBy ? view.refusedBy.name : ''}${untilLongRinging(view) ? '' : ' long'}`;
  const news = hasFailed ? 'failed' : latest ? `${view.call} ${latest.seq}` : whileRinging;
  if (news && news !== page.news) announceNews();
  page.news = news;
}

/** Takes off the trail what the call has overtaken. @param {CallView} view @param {boolean} hasFailed */
function dropStaleSteps(view, hasFailed) {
  // A failed call shows the card by itself.
  if (hasFailed) leaveStep('card');
  if (!feed.isBroken && !isLive(feed.view)) dialling.cancelProblem = '';
  if (!isSending() && !isRinging(view)) leaveStep('cancelling');
  if (!isLive(view)) leaveStep('photo');
  if ((isLive(view) || isSending()) && CHOOSING_STEPS.includes(currentStep())) steps.trail = ['start'];
}

/** @param {CallView} view @param {boolean} hasFailed */
function chooseScreen(view, hasFailed) {
  const step = currentStep();
  if (step === 'cancelling' || step === 'card' || step === 'fax' || CHOOSING_STEPS.includes(step)) return step;
  return hasFailed ? 'card' : view.call || dialling.attempt ? 'call' : step;
}

/** Brings the whole page up to date. Every change of any state ends here. */
export function render() {
  const view = callOnScreen();
  const failure = failureOf(view);
  if (view.call && !CHOOSING_STEPS.includes(currentStep())) page.isPractice = view.mode === 'training';
  document.body.classList.toggle('practising', page.isPractice);
  byId('practice').hidden = !page.isPractice;
  dropStaleSteps(view, failure.length > 0);
  const screen = chooseScreen(view, failure.length > 0);
  const isChoosing = CHOOSING_STEPS.includes(screen);
  if (view.call && !isChoosing && !page.isPractice) choice.write(choiceIn(view));
  fitViewport();
  flushOutbox();
  showScreen(screen);
  byId('back').hidden = !isChoosing || steps.trail.length < 2;
  const canCallAnew = failure.length ? !isSending() : hasLostCentre(view);
  showWaysOn(byId(screen === 'card' ? 'card-actions' : 'call-actions'), canCallAnew, view);
  if (screen === 'card') {
    showCard(failure, view);
    byId('stop-sending').hidden = !(isSending() && failure.length);
    byId('close-card').hidden = !byId('stop-sending').hidden;
  } else if (screen === 'fax') {
    showFax(view);
  } else if (screen === 'call') {
    showStanding(view);
    showChat(view);
    showCompose(view);
    settleLog();
  } else if (screen === 'start') {
    showStart();
  } else if (screen === 'where') {
    showPlaces(page.isPractice);
  } else if (screen === 'confirm') {
    showConfirmation(page.isPractice, page.callingCentre);
    showLastWords(choice.read().kind === 'callback' ? feed.view : NO_CALL);
  }
  guardControls();
  noticeNews(view, failure.length > 0);
  keepAwake(screen === 'card' || screen === 'fax' || isLive(view) || Boolean(dialling.attempt));
  reportMovement();
  clearTimeout(ringingTimer);
  const wait = untilLongRinging(view);
  if (wait > 0 && wait < Infinity) ringingTimer = setTimeout(render, wait);
}
