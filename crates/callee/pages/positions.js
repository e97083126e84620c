// Every position in a call's record, and what the Callee knows about each.
import { contentOf, inviteOf, list, text, vehicleOf } from './calls.js';
import { inJapan } from './dom.js';
import { homeAddressOf, named } from './facts.js';
import { followFixes } from './movement.js';
import { ask, seat, words } from './seat.js';

/**
 * @typedef {import('./calls.js').Call} Call
 * @typedef {import('./map.js').Spot} Spot
 * @typedef {Spot & { provider: string, accuracy: number, name: string, at: number, isMeasured: boolean }} Position
 * @typedef {{ area: string | null, municipality: string | null,
 *   nearest: { id: string, metres: number }[] }} Surroundings
 */

/** Beyond the fix's own accuracy. A house and its garden are smaller than this. */
export const APART_METRES = 150;
/** A wider circle holds more doors than a crew can try. */
const ROUGH_METRES = 100;
/** An INVITE has room for this many characters of a place's name (§10.1), so a name that fills it may be cut. */
const LONGEST_NAME = 15;
const ASK_AGAIN_MILLIS = 5000;

/** @param {any} given @param {number} at @returns {Position[]} */
export function readPosition(given, at) {
  const [latitude, longitude, accuracy] = [given?.latitude, given?.longitude, given?.accuracy].map((value) =>
    parseFloat(text(value)),
  );
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) return [];
  // A device without a fix often reports 0, and nobody calls from the open sea around 0/0.
  if (!latitude || !longitude || (Math.abs(latitude) < 1 && Math.abs(longitude) < 1)) return [];
  const provider = text(given.provider);
  const name = text(given.name);
  const isMeasured = provider !== 'preset' && provider !== 'map';
  return [
    {
      latitude,
      longitude,
      accuracy: Math.min(Math.max(accuracy || 0, 0), 1e6),
      provider,
      name: [...name].length === LONGEST_NAME && !name.endsWith('…') ? `${name}…` : name,
      at,
      isMeasured,
    },
  ];
}

/** @param {Position} position */
export function isRough({ isMeasured, accuracy }) {
  return isMeasured && accuracy > ROUGH_METRES;
}

/** Whether the caller chose it as their home (§10.1). @param {Position} position */
export function isHome({ isMeasured, name }) {
  return !isMeasured && name === '__HOME__';
}

/** @param {Call} call */
export function positionsOf(call) {
  const locations = list(inviteOf(call).Locations);
  const first = locations.flatMap((given) => readPosition(given, call.entries[0].at));
  const moves = call.entries.flatMap(({ kind, fields, at }) =>
    kind === 'caller' && contentOf(fields) === 'location' ? readPosition(fields?.Body, at) : [],
  );
  const fixes = first.filter((position) => position.isMeasured);
  // They come in the standard's order, GPS first, but indoors a network's fix can be the closer one.
  const closest = fixes.filter((fix) => fix.accuracy).sort((a, b) => a.accuracy - b.accuracy)[0];
  const best = fixes.length && isRough(fixes[0]) ? closest : fixes.at(0);
  const others = fixes.filter((fix) => fix !== best);
  const driven = list(vehicleOf(call)?.track).flatMap((given) => readPosition({ ...given, provider: 'driven' }, 0));
  const { origin, changes, isAway, track: followed } = followFixes(best, moves);
  const track = [...driven, ...followed];
  const latest = track.at(-1);
  return {
    track,
    latest,
    /** Where the call was made. */
    origin: origin ?? latest,
    changes,
    /** Whether the caller has left that place. */
    isAway,
    /** Newest first. */
    earlier: [...[...driven, ...(best ? [best] : []), ...moves].reverse(), ...others].filter((fix) => fix !== latest),
    chosen: first.filter((position) => !position.isMeasured),
    memo: locations
      .map((given) => text(given?.memo))
      .filter(Boolean)
      .join(' ／ '),
  };
}

/** @param {Spot} spot */
export function coordinates({ latitude, longitude }) {
  return `${latitude.toFixed(6)}, ${longitude.toFixed(6)}`;
}

/** @param {number} metres */
export function distance(metres) {
  return metres < 1000 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`;
}

/** How it was found. @param {Position} position @param {Call} call */
export function describe(position, call) {
  const { provider, accuracy, name, at, isMeasured } = position;
  if (isHome(position)) return `${words('where.home')}　${homeAddressOf(call)}`;
  const details = isMeasured ? [accuracy && `±${distance(accuracy)}`, at && inJapan(at).slice(11)] : [name];
  return [named('where', provider), ...details].filter(Boolean).join('　');
}

/** The coordinates, with the error if it is stated. @param {Position} fix */
export function withError(fix) {
  return [coordinates(fix), fix.accuracy && `±${distance(fix.accuracy)}`].filter(Boolean).join(' ');
}

/** @type {Map<string, { answer?: Surroundings, failedAt?: number }>} */
const lookUps = new Map();
export const geography = { onChange: () => {} };

/** What is known so far. It is asked for if need be. @param {Spot} spot */
export function surroundingsOf({ latitude, longitude }) {
  const key = `${latitude} ${longitude}`;
  const known = lookUps.get(key);
  if (!seat.hasAreas || (known && !(known.failedAt && Date.now() - known.failedAt > ASK_AGAIN_MILLIS)))
    return known ?? {};
  if (lookUps.size > 1000) lookUps.clear();
  lookUps.set(key, { failedAt: known?.failedAt && Infinity });
  ask('POST', '/place', { latitude, longitude })
    .then(
      (answer) => lookUps.set(key, { answer }),
      () => lookUps.set(key, { failedAt: Date.now() }),
    )
    .then(geography.onChange);
  return lookUps.get(key) ?? {};
}
