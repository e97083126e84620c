// Placing and cancelling a call. Asking twice is harmless, so it is asked until the server has answered.
import { given } from './catalogue.js';
import { choice } from './choice.js';
import { feed, resync } from './feed.js';
import { outbox } from './outbox.js';
import { bestFixes } from './position.js';
import { asProblem, pause, request } from './requests.js';
import { shelf } from './shelf.js';

/** When the citizen is told that it is slow, and when to look for other help. */
const SLOW_MILLIS = 4000;
const FAILED_MILLIS = 12000;
/** A page that is opened again later than this after its last try does not place the call by itself. */
const RESUMED_WITHIN = 2 * 60e3;

/**
 * How a call is to be placed. With `earlier`, the server takes that call's details from its own record.
 * @typedef {{ language?: string, centre?: 'default', earlier?: import('./feed.js').CallView }} CallOptions
 */

/**
 * A call that the server has not confirmed. With a `problem`, it is shown as failed.
 * @typedef {{ options: CallOptions, isSlow: boolean, isTrying: boolean, problem: string, inFlight?: Promise<unknown> }} Attempt
 */

export const dialling = {
  /** @type {Attempt | null} */
  attempt: null,
  /** The key of the text that says why the last cancelling failed. */
  cancelProblem: '',
  onChange: () => {},
  /** @type {(call: string) => void} */
  onPlaced: () => {},
};

/** The real call that the page is trying to place, so that a reload goes on trying. */
const keptAttempt = shelf('sessionStorage', `attempt ${given.path}`, {
  options: /** @type {CallOptions} */ ({}),
  triedAt: 0,
});

/** @param {boolean} isPractice @param {CallOptions} options */
function callBody(isPractice, { language = document.documentElement.lang, centre, earlier }) {
  const common = { mode: isPractice ? 'training' : 'emergency', language, centre };
  const { kind, place, memo, fix } = choice.read();
  const recorded = earlier && earlier.call ? earlier.fix : fix;
  const fixes = bestFixes(recorded);
  const withFixes = (/** @type {import('./catalogue.js').Place | null | undefined} */ chosen) =>
    chosen ? [...fixes, chosen] : fixes;
  // The phone may have moved since the earlier call. If it is not known to have, the server takes that call's positions.
  if (earlier && earlier.call)
    return {
      ...common,
      again: true,
      locations: fixes.length && fixes[0] !== recorded ? withFixes(earlier.chosenPlace) : [],
    };
  return {
    ...common,
    service: kind === 'ambulance_other' ? 'ambulance' : kind || 'unknown',
    rescuee: kind === 'ambulance_other' ? 'third-party' : 'caller',
    locations: withFixes(place),
    memo,
  };
}

/** @param {boolean} isPractice @param {CallOptions} options */
export async function placeCall(isPractice, options = {}) {
  /** @type {Attempt} */
  const attempt = { options, isSlow: false, isTrying: true, problem: '' };
  const note = (/** @type {Partial<Attempt>} */ change) => {
    Object.assign(attempt, change);
    dialling.onChange();
  };
  let latestProblem = 'offline';
  Object.assign(dialling, { attempt, cancelProblem: '' });
  outbox.replacedCall = (options.earlier && options.earlier.call) || '';
  // After a reload the first try goes out before the phone has a position again.
  choice.write({ ...choice.read(), fix: bestFixes(choice.read().fix)[0] });
  note({});
  setTimeout(() => note({ isSlow: true }), SLOW_MILLIS);
  setTimeout(() => note({ problem: latestProblem }), FAILED_MILLIS);
  while (dialling.attempt === attempt && attempt.isTrying) {
    if (!isPractice) keptAttempt.write({ options, triedAt: Date.now() });
    const answer = request('POST', '/call', { body: callBody(isPractice, options) });
    attempt.inFlight = answer.catch(() => {});
    try {
      const view = await answer;
      if (dialling.attempt !== attempt) return;
      dialling.onPlaced(view.call);
      resync(view);
      confirmAttempt();
      dialling.onChange();
    } catch (error) {
      const problem = asProblem(error);
      latestProblem = problem.code;
      if (problem.isFinal) forgetAttempt();
      if (problem.isFinal) note({ problem: problem.code, isTrying: false });
      else if (!navigator.onLine || problem.code === 'overloaded') note({ problem: problem.code });
      await pause(1000);
    }
  }
}

function forgetAttempt() {
  if (keptAttempt.read().triedAt) keptAttempt.write({ options: {}, triedAt: 0 });
}

/** Goes on with the call that this tab was trying to place when it was reloaded. */
export function resumeAttempt() {
  const { options, triedAt } = keptAttempt.read();
  if (Date.now() - triedAt < RESUMED_WITHIN) placeCall(false, options);
}

/** The call is there, whether the answer or the feed has said so first. */
export function confirmAttempt() {
  dialling.attempt = null;
  forgetAttempt();
}

/** An attempt may have arrived although its answer has not, so it is cancelled at the server as well. */
export async function cancelCall() {
  const { attempt } = dialling;
  Object.assign(dialling, { attempt: null, cancelProblem: '' });
  outbox.replacedCall = '';
  forgetAttempt();
  dialling.onChange();
  if (attempt) await attempt.inFlight;
  // The citizen may have called anew in the meantime.
  if (dialling.attempt || (attempt && feed.view.state === 'talking')) return;
  try {
    resync(await request('DELETE', '/call'));
  } catch (error) {
    const { code, isFinal } = asProblem(error);
    // It is not tried again by itself, since by then the call that rings may be another.
    if (!isFinal) dialling.cancelProblem = 'cancel.unconfirmed';
    else if (code === 'already_answered') dialling.cancelProblem = 'problem.already_answered';
    dialling.onChange();
  }
}
