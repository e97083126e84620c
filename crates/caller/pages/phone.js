// The citizen's page: which screen is shown.
import { announceNews, isArmed, keepAwake } from './alerts.js';
import { showCard, showWaysOn } from './card.js';
import { given, hasText, offerLanguages, say } from './catalogue.js';
import { hasUndelivered, showChat, startChat } from './chat.js';
import { choice, choose, showChooser, startChooser } from './chooser.js';
import { cancelCall, confirmAttempt, dialling, placeCall } from './dial.js';
import { byId, redraw } from './dom.js';
import { contactOf, feed, isLive, startFeed } from './feed.js';
import { flushOutbox, outbox } from './outbox.js';
import { reportMovement, startPositioning, whereabouts } from './position.js';
import { shelf } from './shelf.js';
import { hasLostCentre, showStanding } from './standing.js';

/** An ended call or an unfinished choice stays for this long. After that the page is wanted for a new call. */
const SCREEN_STAYS = 10 * 60e3;
const PREVIOUS_IS_OFFERED = 24 * 3600e3;

/** The call whose screen this tab is on, even if it has ended. */
const watched = shelf('sessionStorage', `watched ${given.path}`, '');
const page = {
  step: 'start',
  isPractice: false,
  wantsCard: false,
  isExpectingOldCall: given.isMailed && !given.callback,
  news: '',
};

/** A real call in progress always takes the screen. A practice never stands in the way of one. */
function callOnScreen() {
  const { view } = feed;
  if (!view?.call) return null;
  const isRealAndLive = isLive(view) && view.mode !== 'training';
  // A call whose contact is lost is not the one that is being placed, but the one that it will replace.
  if (isRealAndLive && contactOf(view) !== 'lost') confirmAttempt();
  if (isRealAndLive || page.isExpectingOldCall) watched.write(view.call);
  page.isExpectingOldCall = false;
  return watched.read() === view.call && !dialling.attempt ? view : null;
}

/** The keys of the texts that say why the call has failed. @param {import('./feed.js').CallView | null} view */
function failureOf(view) {
  const { attempt } = dialling;
  const problemText = (/** @type {string} */ code) =>
    hasText(`problem.${code}`) ? `problem.${code}` : 'problem.unavailable';
  if (attempt?.problem) return [problemText(attempt.problem), ...(attempt.isTrying ? ['state.trying'] : [])];
  if (feed.hasLostCall && !attempt) return ['reason.lost'];
  if (view?.state === 'failed')
    return [`reason.${view.reason}`, ...(hasUndelivered(view) ? ['chat.some_undelivered'] : [])];
  return isLive(view) && feed.refusal ? [problemText(feed.refusal)] : [];
}

/** The keys of the texts that warn of what would stand in the way of a call. */
function startAdvice() {
  if (feed.refusal) return [`problem.${feed.refusal}`];
  if (given.isAbroad) return ['start.abroad', 'failed.instead'];
  return page.isPractice && whereabouts.status === 'denied' ? ['position.mend'] : [];
}

function showStart() {
  const { view } = feed;
  const isRecent = view?.endedAt && view.mode !== 'training' && view.now - view.endedAt < PREVIOUS_IS_OFFERED;
  byId('previous').hidden = !isRecent || page.isPractice;
  redraw(byId('previous'), view?.state, () => [view?.state === 'failed' && say('failed.title'), say('start.previous')]);
  byId('practise').hidden = page.isPractice || Boolean(given.callback);
  byId('start-card').hidden = page.isPractice;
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
  scrollTo(0, 0);
  if (!isFirst) byId(screen).querySelector('h1')?.focus();
}

/** @param {import('./feed.js').CallView | null} view @param {boolean} hasFailed */
function noticeNews(view, hasFailed) {
  const isNews = (/** @type {import('./feed.js').CallEvent} */ event) =>
    (event.type === 'message' && event.from !== 'me') ||
    event.delivered === false ||
    event.type === 'contact' ||
    ['talking', 'ended'].includes(event.state ?? '');
  const latest = view?.events.filter(isNews).pop();
  const news = hasFailed ? 'failed' : latest ? `${latest.seq} ${latest.at}` : (view?.refusedBy?.name ?? '');
  if (news && news !== page.news) announceNews();
  page.news = news;
}

function render() {
  const view = callOnScreen();
  const failure = failureOf(view);
  const isInCall = Boolean(view || dialling.attempt);
  if (view) page.isPractice = view.mode === 'training';
  document.body.classList.toggle('practising', page.isPractice);
  byId('practice').hidden = !page.isPractice;
  // An answer from the centre matters more than the card, and a call that is lost shows the card itself.
  if (view?.state === 'talking' && !feed.isBroken && contactOf(view) !== 'doubt') page.wantsCard = false;
  const screen = failure.length || page.wantsCard ? 'card' : isInCall ? 'call' : page.step;
  flushOutbox();
  showScreen(screen);
  const canCallAnew = failure.length ? !dialling.attempt?.isTrying : hasLostCentre(view);
  showWaysOn(canCallAnew, view);
  if (screen === 'card') {
    showCard(failure, view);
    const leaving = dialling.attempt?.isTrying && failure.length ? 'cancel' : 'back';
    redraw(byId('close-card'), leaving, () => [say(leaving)]);
  } else if (screen === 'call') {
    showStanding(view);
    showChat(view);
  } else if (screen === 'start') {
    showStart();
  } else {
    showChooser(page.isPractice);
  }
  noticeNews(view, failure.length > 0);
  keepAwake(screen === 'card' || isLive(view) || Boolean(dialling.attempt));
  reportMovement();
}

/** @param {Partial<typeof page>} change */
function turnPage(change) {
  Object.assign(page, change);
  render();
}

function startOver() {
  watched.write('');
  feed.hasLostCall = false;
  outbox.replacedCall = '';
  Object.assign(page, { isPractice: false, wantsCard: false, isExpectingOldCall: false });
  if (given.callback) choose({ kind: 'callback', place: null, memo: '' }, 'confirm');
  else choose({ kind: '', place: null, memo: '' }, 'start');
}

function cancelAndStartOver() {
  if (dialling.attempt || isLive(feed.view)) cancelCall();
  startOver();
}

/** Places the call on the screen anew, or the attempt that has failed. @param {import('./dial.js').CallOptions} changes */
function callAgain(changes) {
  const earlier = callOnScreen();
  placeCall(page.isPractice, { earlier, ...dialling.attempt?.options, ...changes });
}

function leaveStaleCall() {
  const { view } = feed;
  if (view?.endedAt && view.now - view.endedAt > SCREEN_STAYS && watched.read() === view.call) startOver();
}

function listenToButtons() {
  byId('practise').onclick = () => turnPage({ isPractice: true });
  byId('leave-practice').onclick = cancelAndStartOver;
  byId('previous').onclick = () => turnPage({ isExpectingOldCall: true });
  byId('start-card').onclick = () => {
    choice.write({ kind: '', place: null, memo: '' });
    turnPage({ wantsCard: true });
  };
  byId('call-card').onclick = () => turnPage({ wantsCard: true });
  byId('close-card').onclick = () =>
    page.wantsCard && !failureOf(callOnScreen()).length ? turnPage({ wantsCard: false }) : cancelAndStartOver();
  byId('cancel').onclick = () => (dialling.attempt ? cancelAndStartOver() : cancelCall());
  byId('again').onclick = startOver;
  byId('retry').onclick = (event) => isArmed(event.currentTarget) && callAgain({});
  byId('call-default').onclick = (event) => isArmed(event.currentTarget) && callAgain({ centre: 'default' });
  byId('in-japanese').onclick = (event) => isArmed(event.currentTarget) && callAgain({ language: 'ja' });
}

let isJustBack = !page.isExpectingOldCall;
let hiddenAt = Infinity;
document.addEventListener('visibilitychange', () => {
  isJustBack = !given.isMailed;
  // A page left in a practice, or one tap from a call, must not still be there on the day of an emergency.
  const wasLeft = Date.now() - hiddenAt > SCREEN_STAYS && !dialling.attempt;
  hiddenAt = document.hidden ? Date.now() : Infinity;
  if (wasLeft && (page.isPractice || !isLive(feed.view))) startOver();
});
feed.onChange = () => {
  if (isJustBack && !feed.isBroken) {
    isJustBack = false;
    leaveStaleCall();
  }
  render();
};
outbox.onChange = whereabouts.onChange = dialling.onChange = render;
dialling.onPlaced = watched.write;
offerLanguages(render);
startChooser(
  (step) => turnPage({ step }),
  () => placeCall(page.isPractice),
);
startChat();
listenToButtons();
if (given.callback) choose({ kind: 'callback' }, 'confirm');
render();
startPositioning();
startFeed();
// Later, so that it takes no bandwidth from a call. A mailed link is too short-lived to be worth keeping.
setTimeout(() => {
  const isWanted = !given.isMailed && parent === window && page.step === 'start' && !isLive(feed.view);
  if (isWanted) navigator.serviceWorker?.register('/offline.js', { scope: given.path }).catch(() => {});
}, 3000);
