// Where help is needed, in words: the municipality, and how the place stands to the caller's home.
import { inviteOf, telephoneOf, vehicleOf } from './calls.js';
import { homeAddressOf, homeLocationOf } from './facts.js';
import { ERROR_MARGIN, metresBetween } from './movement.js';
import {
  APART_METRES,
  coordinates,
  distance,
  isHome,
  isRough,
  positionsOf,
  readPosition,
  surroundingsOf,
  withError,
} from './positions.js';
import { seat, words } from './seat.js';

/**
 * @typedef {import('./calls.js').Call} Call
 * @typedef {import('./positions.js').Position} Position
 */

/** From the caller's details, or else from the home that they chose as the place. @param {Call} call */
function homeOf(call) {
  return readPosition(homeLocationOf(call), 0).at(0) ?? positionsOf(call).chosen.find(isHome);
}

/** What is known of a position's distance from home. @param {Position} position @param {Position | undefined} home */
function relate(position, home) {
  if (!home) return { standing: 'unknown', apart: '' };
  const metres = metresBetween(position, home);
  const apart = distance(metres);
  if (position.isMeasured && !position.accuracy) return { standing: 'no_error', apart };
  const error = position.isMeasured ? position.accuracy : 0;
  if (metres > ERROR_MARGIN * error + APART_METRES) return { standing: 'away', apart };
  return { standing: isRough(position) ? 'rough' : 'near', apart };
}

/** The place that the caller chose, or else where they called from. @param {Call} call */
export function placeOf(call) {
  const { origin, chosen } = positionsOf(call);
  return chosen.at(0) ?? origin;
}

/** How far the caller has gone since the call, and where they are. It is empty if they are still there. @param {Call} call */
export function moveOf(call) {
  const { origin, latest, isAway } = positionsOf(call);
  if (!isAway || !origin || !latest) return '';
  const where = [surroundingsOf(latest).answer?.municipality, withError(latest)].filter(Boolean).join(' ');
  return words('move.moved', distance(metresBetween(origin, latest)), where);
}

/** Whether the scene is the caller's home. It is empty for a telephone or a vehicle, which has no home. @param {Call} call */
export function homeRelationOf(call) {
  const place = placeOf(call);
  if (telephoneOf(call)) return { text: '', isAway: false };
  if (!place) return { text: words('home.unknown'), isAway: false };
  if (!isHome(place)) {
    const { standing, apart } = relate(place, homeOf(call));
    return { text: words(`home.${standing}`, apart), isAway: standing === 'away' };
  }
  const { latest } = positionsOf(call);
  const caller = latest && relate(latest, place);
  const isKnown = caller?.standing === 'near' || caller?.standing === 'away';
  return {
    text: isKnown ? words(`home.chosen_${caller.standing}`, caller.apart) : words('home.chosen'),
    isAway: false,
  };
}

/**
 * `source` says how the place is known, `name` is the place, and `gap` is what could not be found out about it.
 * The registered address is the name only when the caller has chosen their home.
 * @param {Call} call
 */
export function sceneOf(call) {
  const place = placeOf(call);
  if (!place) return { source: words('scene.title'), name: words('scene.unknown'), gap: '' };
  // A callback brings the caller's position of that moment, which may not be the place of the first call.
  const measured = inviteOf(call)['Request-Service'] === 'callback' ? 'scene.callback' : 'scene.measured';
  const source = words(vehicleOf(call) ? 'scene.vehicle' : place.isMeasured ? measured : 'scene.chosen');
  if (isHome(place) && homeAddressOf(call)) return { source, name: homeAddressOf(call), gap: '' };
  const { answer, failedAt } = surroundingsOf(place);
  const where = answer?.municipality ?? coordinates(place);
  const gap = answer?.municipality || (seat.hasAreas && !answer && !failedAt) ? '' : words('scene.no_municipality');
  if (isRough(place)) return { source, name: words('scene.rough', where, distance(place.accuracy)), gap };
  const hasOwnName = !place.isMeasured && place.name && !isHome(place);
  return { source, name: hasOwnName ? words('scene.named', where, place.name) : where, gap };
}
