// The rows that a dispatcher sees. Each call is one, except that all of an agency's tries for one crash share a row.
import { calls, inviteOf, isMissed, isOurs, rings, text, vehicleOf } from './calls.js';

/** @typedef {import('./calls.js').Call} Call */

/** The key of the call's row. An agency gives each try for one crash the same Session-ID. @param {Call} call */
export function rowOf(call) {
  const { From: from, 'Session-ID': session } = inviteOf(call);
  return vehicleOf(call) && text(session) ? `vehicle ${text(from)} ${text(session)}` : call.id;
}

/**
 * One call for each row: the try that is in progress, or else the latest. The others are its `otherTries`.
 * @param {Iterable<Call>} all
 */
export function foldTries(all) {
  /** @type {Map<string, Call[]>} */
  const byRow = new Map();
  for (const call of all) byRow.set(rowOf(call), [...(byRow.get(rowOf(call)) ?? []), call]);
  return [...byRow.values()].map((tries) => {
    tries.sort((a, b) => a.id.localeCompare(b.id));
    const shown = tries.findLast(isOurs) ?? tries.findLast((call) => call.stage !== 'over') ?? tries[tries.length - 1];
    return tries.length > 1 ? { ...shown, otherTries: tries.filter((call) => call !== shown) } : shown;
  });
}

/** Oldest first. @param {Call} call */
export function triesOf(call) {
  return [...(call.otherTries ?? []), call].sort((a, b) => a.id.localeCompare(b.id));
}

/** When the row's first try came. @param {Call} call */
export function beganAt(call) {
  return triesOf(call)[0].entries[0].at;
}

/** The latest try that was answered, if there is one. Only that one can be called back. @param {Call} call */
export function answeredTryOf(call) {
  return triesOf(call).findLast((one) => one.terminal && !isMissed(one));
}

/** The rows of the calls that the Callee holds: those in progress oldest first, then the ended ones newest first. */
export function currentRows() {
  const rows = foldTries(calls.values()).sort((a, b) => triesOf(a)[0].id.localeCompare(triesOf(b)[0].id));
  return [...rows.filter((call) => call.stage !== 'over'), ...rows.filter((call) => call.stage === 'over').reverse()];
}

/** Whether this desk is in the call, or can answer it. @param {Call} call */
export function needsThisDesk(call) {
  return isOurs(call) || rings(call);
}
