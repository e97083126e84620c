// What about a call's place should worry the dispatcher.
import { redirectOf, text, vehicleOf } from './calls.js';
import { metresBetween } from './movement.js';
import { APART_METRES, distance, isRough, positionsOf, surroundingsOf } from './positions.js';
import { centreName, hasWords, seat, words } from './seat.js';

/** @typedef {import('./calls.js').Call} Call @typedef {import('./positions.js').Position} Position */

/** Why this centre has a call that was meant for another, and in whose area the caller is. @param {Call} call */
function explainRedirect(call) {
  const redirect = redirectOf(call);
  if (!redirect) return '';
  const why = words(
    hasWords(`redirect.${redirect.cause}`) ? `redirect.${redirect.cause}` : 'redirect.refused',
    redirect.name,
  );
  const where = text(redirect.area) && words('redirect.area', text(redirect.area));
  const tel = text(redirect.tel) && words('redirect.tel', redirect.name, text(redirect.tel));
  return [why, where, tel].filter(Boolean).join(' ');
}

/** A fix too poor to find a door by, unless a chosen place lies in its circle. @param {Position} fix @param {Position[]} chosen */
function explainPoorFix(fix, chosen) {
  if (isRough(fix)) {
    const isMadeUpFor = chosen.some((place) => metresBetween(fix, place) <= fix.accuracy);
    return isMadeUpFor ? '' : words('warn.rough', distance(fix.accuracy));
  }
  return !fix.accuracy && fix.provider !== 'gps' && !chosen.length ? words('warn.no_error') : '';
}

/** @param {Call} call */
export function warningsOf(call) {
  const { origin, latest, isAway, chosen: places } = positionsOf(call);
  const chosen = places.at(0);
  const remarks = [explainRedirect(call), text(vehicleOf(call)?.remark)].filter(Boolean);
  if (!latest && !chosen) return [...remarks, words('warn.nowhere')];
  const apart = origin && chosen ? metresBetween(origin, chosen) : 0;
  const warnings = origin && apart > origin.accuracy + APART_METRES ? [words('warn.apart', distance(apart))] : [];
  const areaOf = (/** @type {Position | undefined} */ fix) => fix && surroundingsOf(fix).answer?.area;
  // While the caller stays at the place of the call, one warning serves for both.
  const isOriginApart = !chosen && (isAway || (areaOf(latest) !== undefined && areaOf(origin) !== areaOf(latest)));
  const checked = { 'where.origin': isOriginApart && origin, 'where.latest': latest, 'where.chosen': chosen };
  for (const [key, position] of Object.entries(checked)) {
    const { answer, failedAt } = position ? surroundingsOf(position) : {};
    if (failedAt) warnings.push(words('warn.unchecked'));
    if (answer && answer.area !== seat.centre) {
      warnings.push(
        answer.area ? words('warn.neighbour', words(key), centreName(answer.area)) : words('warn.outside', words(key)),
      );
    }
  }
  const poorFix = origin ? explainPoorFix(origin, places) : '';
  return [...new Set([poorFix, ...remarks, ...warnings])].filter(Boolean);
}
