// Placing and cancelling a call. Asking twice is harmless, so it is asked until the server has answered.
import { choice } from './choice.js';
import { feed, resync } from './feed.js';
import { outbox } from './outbox.js';
import { whereabouts } from './position.js';
import { asProblem, pause, request } from './requests.js';

/** When the citizen is told that it is slow, and when to look for other help. */
const SLOW_MILLIS = 4000;
const FAILED_MILLIS = 12000;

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
  /** Why the last cancelling failed. */
  cancelProblem: '',
  onChange: () => {},
  /** @type {(call: string) => void} */
  onPlaced: () => {},
};

/** @param {boolean} isPractice @param {CallOptions} options */
function callBody(isPractice, { language = document.documentElement.lang, centre, earlier }) {
  const common = { mode: isPractice ? 'training' : 'emergency', language, centre };
  const withFixes = (/** @type {import('./catalogue.js').Place | null | undefined} */ place) =>
    place ? [...whereabouts.fixes, place] : whereabouts.fixes;
  // The phone may have moved since the earlier call. Without a fix, that call's positions are the best there are.
  if (earlier && earlier.call)
    return { ...common, again: true, locations: whereabouts.fixes.length ? withFixes(earlier.chosenPlace) : [] };
  const { kind, place, memo } = choice.read();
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
  note({});
  setTimeout(() => note({ isSlow: true }), SLOW_MILLIS);
  setTimeout(() => note({ problem: latestProblem }), FAILED_MILLIS);
  while (dialling.attempt === attempt && attempt.isTrying) {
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
      if (problem.isFinal) note({ problem: problem.code, isTrying: false });
      else if (!navigator.onLine || problem.code === 'overloaded') note({ problem: problem.code });
      await pause(1000);
    }
  }
}

/** The call is there, whether the answer or the feed has said so first. */
export function confirmAttempt() {
  dialling.attempt = null;
}

/** An attempt may have arrived although its answer has not, so it is cancelled at the server as well. */
export async function cancelCall() {
  const { attempt } = dialling;
  Object.assign(dialling, { attempt: null, cancelProblem: '' });
  outbox.replacedCall = '';
  dialling.onChange();
  if (attempt) await attempt.inFlight;
  // The citizen may have called anew in the meantime.
  if (dialling.attempt || (attempt && feed.view.state === 'talking')) return;
  try {
    resync(await request('DELETE', '/call'));
  } catch (error) {
    const { code } = asProblem(error);
    dialling.cancelProblem =
      code === 'already_answered' ? 'problem.already_answered' : attempt ? '' : 'problem.unavailable';
    dialling.onChange();
  }
}
