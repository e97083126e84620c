// The mark that help has been sent. The Callee stores it for the centre's desks and records, and tells no citizen.
import { el, inJapan } from './dom.js';
import { line, transmit } from './line.js';
import { rowOf, triesOf } from './rows.js';
import { words } from './seat.js';

/** @typedef {import('./calls.js').Call} Call */

/** The Callee reports a stored mark within milliseconds, or within 2 s when its database hangs. */
const PATIENCE_MILLIS = 3000;

/** What this window has asked for and not yet seen stored, by row. @type {Map<string, { isDispatched: boolean, at: number }>} */
const asked = new Map();

/** Every setting and clearing, oldest first. @param {Call} call */
export function dispatchMarksOf(call) {
  return triesOf(call)
    .flatMap((one) => one.dispatchMarks)
    .sort((a, b) => a.at - b.at);
}

/** The mark, if it is set. @param {Call} call */
export function dispatchOf(call) {
  const latest = dispatchMarksOf(call).at(-1);
  return latest?.isDispatched ? latest : undefined;
}

/** @param {Call} call */
export function dispatchBadge(call) {
  const mark = dispatchOf(call);
  return mark && el('span', { class: 'dispatched' }, words('dispatch.badge', inJapan(mark.at).slice(11, 16)));
}

/** @param {Call} call @param {boolean} isDispatched */
export function markDispatched(call, isDispatched) {
  asked.set(rowOf(call), { isDispatched, at: line.isUp ? performance.now() : -Infinity });
  transmit('dispatched', { callId: call.callId, isDispatched });
  line.onChange();
}

/** Whether this window has asked for a change that the Callee has not stored in time. @param {Call} call */
export function hasMarkFailed(call) {
  if (asked.get(rowOf(call))?.isDispatched === Boolean(dispatchOf(call))) asked.delete(rowOf(call));
  const request = asked.get(rowOf(call));
  return request !== undefined && performance.now() - request.at > PATIENCE_MILLIS;
}
