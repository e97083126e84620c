// What about a call's place should worry the dispatcher.
import { redirectOf, text, vehicleOf } from './calls.js';
import { APART_METRES, distance, isRough, metresBetween, positionsOf, surroundingsOf } from './positions.js';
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
  const { latest, chosen: places } = positionsOf(call);
  const chosen = places.at(0);
  const remarks = [explainRedirect(call), text(vehicleOf(call)?.remark)].filter(Boolean);
  if (!latest && !chosen) return [...remarks, words('warn.nowhere')];
  const apart = latest && chosen ? metresBetween(latest, chosen) : 0;
  const warnings = latest && apart > latest.accuracy + APART_METRES ? [words('warn.apart', distance(apart))] : [];
  for (const [key, position] of Object.entries({ 'where.latest': latest, 'where.chosen': chosen })) {
    const { answer, failedAt } = position ? surroundingsOf(position) : {};
    if (failedAt) warnings.push(words('warn.unchecked'));
    if (answer && answer.area !== seat.centre) {
      warnings.push(
        answer.area ? words('warn.neighbour', words(key), centreName(answer.area)) : words('warn.outside', words(key)),
      );
    }
  }
  const poorFix = latest ? explainPoorFix(latest, places) : '';
  return [...new Set([poorFix, ...remarks, ...warnings])].filter(Boolean);
}
