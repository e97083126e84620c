// The top and the foot of the call's screen: how the call stands, and other help when no centre reads it.
import { say } from './catalogue.js';
import { hasUndelivered } from './chat.js';
import { dialling } from './dial.js';
import { byId, placeIn, redraw } from './dom.js';
import { contactOf, feed, isLive, isRinging, serverTime } from './feed.js';
import { isCrowded } from './viewport.js';

/** @typedef {import('./feed.js').CallView} CallView */

/** After this much ringing the citizen is urged to find other help meanwhile. The server has the same number. */
const LONG_RINGING = 30e3;

/** Whether the call has ended without the dispatcher's word. @param {CallView} view */
function isCutOff(view) {
  return view.state === 'ended' && (view.reason === 'lost' || view.reason === 'idle');
}

/** Whether a real call that was answered no longer reaches its centre. @param {CallView} view */
export function hasLostCentre(view) {
  return view.mode !== 'training' && (isCutOff(view) || contactOf(view) === 'lost');
}

/** The time until the call counts as ringing long. It is 0 when it does, and infinite if it does not ring. @param {CallView} view */
export function untilLongRinging(view) {
  if (!isRinging(view) || view.mode === 'training') return Infinity;
  return Math.max(0, (view.startedAt || view.now) + LONG_RINGING - serverTime());
}

/** The keys of the headline and of the sentence below it. @param {CallView} view */
function standingTexts(view) {
  const isPractice = view.mode === 'training';
  const contact = contactOf(view);
  if (contact !== 'ok') return [`contact.${contact}`, `contact.${contact}.advice`];
  if (view.state === 'talking') return [isPractice ? 'state.practising' : 'state.talking', ''];
  if (view.state === 'ended')
    return [view.reason === 'lost' ? 'state.cut_off' : 'state.ended', isPractice ? '' : `reason.${view.reason}`];
  return [view.call ? `state.${view.state}` : 'state.sending', 'state.wait'];
}

/** The key of the warning below the headline, if there is one. @param {CallView} view */
function troubleText(view) {
  if (dialling.attempt && dialling.attempt.isSlow) return 'state.slow';
  if (contactOf(view) === 'lost' && !feed.isBroken && !isCrowded()) return 'card.show';
  if (!isLive(view)) return hasUndelivered(view) ? 'chat.some_undelivered' : '';
  if (dialling.cancelProblem) return isRinging(view) ? dialling.cancelProblem : 'problem.already_answered';
  if (feed.isBroken) return 'state.reconnecting';
  if (isRinging(view) && view.refusedBy) return 'refused.by';
  return untilLongRinging(view) ? '' : 'state.long';
}

/** @param {CallView} view */
export function showStanding(view) {
  const { state, refusedBy, talking = [] } = view;
  const isWaiting = state !== 'talking' && state !== 'ended';
  const isOffline = isLive(view) && feed.isBroken;
  const contact = contactOf(view);
  const refuser = isWaiting && refusedBy ? refusedBy.name : '';
  const needsHelp = hasLostCentre(view) || Boolean(refuser) || !untilLongRinging(view);
  const [usualHeadline, advice] = standingTexts(view);
  // Without a connection, nothing that the server last said is known to be still true.
  const headline = isOffline && contact === 'ok' ? 'state.offline' : usualHeadline;
  const centre = talking.join('・') || view.centreName;
  const trouble = troubleText(view);
  byId('standing').className = isCutOff(view) ? 'lost' : contact !== 'ok' ? contact : isOffline ? 'offline' : state;
  redraw(byId('headline'), [headline, centre], () => [say(headline, centre)]);
  redraw(byId('advice'), advice, () => [advice && say(advice)]);
  placeIn(byId(isCrowded() || needsHelp ? 'log' : 'standing'), byId('advice'));
  redraw(byId('trouble'), [trouble, refuser], () => [trouble && say(trouble, refuser)]);

  byId('call-help').hidden = !needsHelp;
  byId('waiting').hidden = !isWaiting || needsHelp || isCrowded();
  byId('cancel').hidden = !isWaiting;
  byId('call-card').hidden = needsHelp || !(isWaiting || isOffline || contact === 'doubt');
  byId('again').hidden = state !== 'ended';
  byId('again').className = needsHelp ? '' : 'primary';
  // Beside two buttons that repeat the call, the one for a different call is the least urgent.
  placeIn(byId(needsHelp ? 'log' : 'call-actions'), byId('again'));
}
