// Tells the place of a call from where the caller has gone since, by going through the fixes in their order.

/**
 * A change is worth a line in the chat. Its `metres` are from the place of the call as it was known until then.
 * @typedef {import('./positions.js').Position} Position
 * @typedef {{ kind: 'located' | 'moved' | 'returned', fix: Position, metres: number }} Change
 */

/** A phone's stated error is a circle that holds the truth only two times in three. Twice that nearly always does. */
export const ERROR_MARGIN = 2;
/** Beyond the errors of two fixes. A phone that lies still indoors wanders by less. */
const LEAST_MOVE_METRES = 50;
/** What is taken for the error of a fix that states none, in metres. */
const USUAL_ERRORS = { gps: 30, other: 1000 };

/** @param {import('./map.js').Spot} one @param {import('./map.js').Spot} other */
export function metresBetween(one, other) {
  const radians = (/** @type {number} */ degrees) => (degrees * Math.PI) / 180;
  const haversine = (/** @type {number} */ degrees) => Math.sin(radians(degrees) / 2) ** 2;
  const across =
    Math.cos(radians(one.latitude)) * Math.cos(radians(other.latitude)) * haversine(one.longitude - other.longitude);
  return 2 * 6371009 * Math.asin(Math.sqrt(haversine(one.latitude - other.latitude) + across));
}

/** @param {Position} fix */
function errorOf({ accuracy, provider }) {
  return accuracy || USUAL_ERRORS[provider === 'gps' ? 'gps' : 'other'];
}

/** The metres between two fixes that their errors do not explain. Up to 0 they agree. @param {Position} one @param {Position} other */
function gapBetween(one, other) {
  return metresBetween(one, other) - ERROR_MARGIN * Math.hypot(errorOf(one), errorOf(other));
}

/** @param {Position} fix @param {Position} origin @param {Position | undefined} away Where the caller was last said to have gone. */
function kindOfMove(fix, origin, away) {
  if (away && gapBetween(fix, origin) <= 0 && gapBetween(fix, away) > 0) return 'returned';
  if (gapBetween(fix, origin) <= LEAST_MOVE_METRES) return undefined;
  // Each further move must be as long as the way so far, so that a caller in a car does not fill the chat.
  return !away || gapBetween(fix, away) > metresBetween(away, origin) ? 'moved' : undefined;
}

/**
 * `origin` is the place of the call, and `track` leads from the first fix to where the caller is.
 * @param {Position | undefined} first The call's own fix. @param {Position[]} later
 */
export function followFixes(first, later) {
  const [track, origins] = [first ? [first] : [], first ? [first] : []];
  /** @type {Change[]} */
  const changes = [];
  /** @type {Position | undefined} */
  let away;
  let hasLeft = false;
  for (const fix of later) {
    const [present, origin] = [track.at(-1), origins.at(-1)];
    // A much rougher fix that agrees with the last one adds nothing to it.
    if (present && errorOf(fix) > ERROR_MARGIN * errorOf(present) && gapBetween(fix, present) <= 0) continue;
    track.push(fix);
    const metres = origin ? metresBetween(fix, origin) : 0;
    // It must agree with each earlier one, so that ever better fixes cannot walk the place away.
    const agrees = origins.every((one) => gapBetween(fix, one) <= 0);
    if (!origin || (!hasLeft && agrees && fix.accuracy > 0 && fix.accuracy < errorOf(origin))) {
      origins.push(fix);
      if (!origin || metres > LEAST_MOVE_METRES) changes.push({ kind: 'located', fix, metres });
      continue;
    }
    const kind = kindOfMove(fix, origin, away);
    if (!kind) continue;
    changes.push({ kind, fix, metres });
    [away, hasLeft] = [kind === 'moved' ? fix : undefined, true];
  }
  return { origin: origins.at(-1), track, changes, isAway: Boolean(away) };
}
