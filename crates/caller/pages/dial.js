// Placing and cancelling a call. Asking twice is harmless, so it is asked until the server has answered.
import { choice } from './chooser.js';
import { feed, resync } from './feed.js';
import { sendText } from './outbox.js';
import { whereabouts } from './position.js';
import { asProblem, pause, request } from './requests.js';

/** When the citizen is told that it is slow, and when to look for other help. */
const SLOW_MILLIS = 4000;
const FAILED_MILLIS = 12000;

/**
 * A call that the server has not confirmed. With a `problem`, it is shown as failed. A `memo` has had no
 * position to travel with, and is all the more needed.
 * @typedef {{ isSlow: boolean, isTrying: boolean, problem: string, memo?: string, inFlight?: Promise<unknown> }} Attempt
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

/** @param {boolean} isPractice @param {string} language */
function callBody(isPractice, language) {
  const { kind, place, memo } = choice.read();
  const locations = [...whereabouts.fixes, ...(place ? [place] : [])];
  return {
    service: kind === 'ambulance_other' ? 'ambulance' : kind || 'unknown',
    rescuee: kind === 'ambulance_other' ? 'third-party' : 'caller',
    mode: isPractice ? 'training' : 'emergency',
    // A saved place has a memo of its own, which stays.
    locations: locations.map((one, index) => (index || one.memo ? one : { ...one, memo })),
    language,
  };
}

/** @param {boolean} isPractice */
export async function placeCall(isPractice, language = document.documentElement.lang) {
  /** @type {Attempt} */
  const attempt = { isSlow: false, isTrying: true, problem: '' };
  const note = (/** @type {Partial<Attempt>} */ change) => {
    Object.assign(attempt, change);
    dialling.onChange();
  };
  let latestProblem = 'offline';
  Object.assign(dialling, { attempt, cancelProblem: '' });
  note({});
  setTimeout(() => note({ isSlow: true }), SLOW_MILLIS);
  setTimeout(() => note({ problem: latestProblem }), FAILED_MILLIS);
  while (dialling.attempt === attempt && attempt.isTrying) {
    const body = callBody(isPractice, language);
    const { memo } = choice.read();
    if (body.locations[0]?.memo !== memo) attempt.memo = memo;
    const answer = request('POST', '/call', { body });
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
  const memo = dialling.attempt?.memo;
  dialling.attempt = null;
  if (memo) sendText(memo);
}

/** An attempt may have arrived although its answer has not, so it is cancelled at the server as well. */
export async function cancelCall() {
  const { attempt } = dialling;
  Object.assign(dialling, { attempt: null, cancelProblem: '' });
  dialling.onChange();
  await attempt?.inFlight;
  // The citizen may have called anew in the meantime.
  if (dialling.attempt || (attempt && feed.view?.state === 'talking')) return;
  try {
    resync(await request('DELETE', '/call'));
  } catch (error) {
    const { code } = asProblem(error);
    dialling.cancelProblem =
      code === 'already_answered' ? 'problem.already_answered' : attempt ? '' : 'problem.unavailable';
    dialling.onChange();
  }
}
