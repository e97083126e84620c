// The top of the call's screen: how the call stands, and other help when the centre does not read it.
import { showHelp } from './card.js';
import { say } from './catalogue.js';
import { hasUndelivered } from './chat.js';
import { dialling } from './dial.js';
import { byId, redraw } from './dom.js';
import { contactOf, feed, isLive } from './feed.js';

/** Whether the call has ended without the dispatcher's word. @param {import('./feed.js').CallView | null} view */
function isCutOff(view) {
  return view?.state === 'ended' && ['lost', 'idle'].includes(view.reason ?? '');
}

/** Whether a real call that was answered no longer reaches its centre. @param {import('./feed.js').CallView | null} view */
export function hasLostCentre(view) {
  return view?.mode !== 'training' && (isCutOff(view) || contactOf(view) === 'lost');
}

/** The keys of the headline and of the sentence below it. @param {import('./feed.js').CallView | null} view */
function standingTexts(view) {
  const state = view?.state ?? 'sending';
  const isPractice = view?.mode === 'training';
  const contact = contactOf(view);
  if (contact !== 'ok') return [`contact.${contact}`, `contact.${contact}.advice`];
  if (state === 'talking') return [isPractice ? 'state.practising' : 'state.talking', ''];
  if (state === 'ended') return ['state.ended', isPractice ? '' : `reason.${view?.reason}`];
  return [`state.${state}`, 'state.wait'];
}

/** The key of the warning below the headline, if there is one. @param {import('./feed.js').CallView | null} view */
function troubleText(view) {
  if (dialling.attempt?.isSlow) return 'state.slow';
  if (!isLive(view)) return hasUndelivered(view) ? 'chat.some_undelivered' : '';
  return feed.isBroken ? 'state.reconnecting' : dialling.cancelProblem;
}

/** @param {import('./feed.js').CallView | null} view */
export function showStanding(view) {
  const state = view?.state ?? 'sending';
  const isWaiting = state !== 'talking' && state !== 'ended';
  const isOffline = isLive(view) && feed.isBroken;
  const contact = contactOf(view);
  const refuser = isWaiting && view?.refusedBy?.name;
  const [headline, advice] = standingTexts(view);
  const centre = view?.talking?.join('・') || view?.centreName;
  const trouble = troubleText(view) || (refuser ? 'refused.by' : '');
  byId('standing').className = isCutOff(view) ? 'lost' : contact !== 'ok' ? contact : isOffline ? 'offline' : state;
  redraw(byId('headline'), [headline, centre], () => [say(headline, centre)]);
  redraw(byId('advice'), advice, () => [advice && say(advice)]);
  redraw(byId('trouble'), [trouble, refuser], () => [trouble && say(trouble, refuser || '')]);

  const needsHelp = hasLostCentre(view) || Boolean(refuser);
  // The page may have been scrolled down to the chat, where neither the help nor its going would be seen.
  if (needsHelp === byId('call-help').hidden) scrollTo(0, 0);
  byId('call-help').hidden = !needsHelp;
  if (needsHelp) showHelp(byId('call-help'), view);
  byId('waiting').hidden = !isWaiting || needsHelp;
  byId('cancel').hidden = !isWaiting;
  byId('call-card').hidden = needsHelp || !(isWaiting || isOffline || contact === 'doubt');
  byId('again').hidden = state !== 'ended';
}
