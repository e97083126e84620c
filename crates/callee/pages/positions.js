// Every position in a call's record, and what the Callee knows about each.
import { contentOf, inviteOf, list, text, vehicleOf } from './calls.js';
import { inJapan } from './dom.js';
import { homeAddressOf, named } from './facts.js';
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
  const isMeasured = provider !== 'preset' && provider !== 'map';
  return [
    {
      latitude,
      longitude,
      accuracy: Math.min(Math.max(accuracy || 0, 0), 1e6),
      provider,
      name: text(given.name),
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
  const track = [...driven, ...(best ? [best] : []), ...moves];
  return {
    track,
    latest: track.at(-1),
    /** Newest first. */
    earlier: [...track.slice(0, -1).reverse(), ...others],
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

/** @param {Spot} one @param {Spot} other */
export function metresBetween(one, other) {
  const radians = (/** @type {number} */ degrees) => (degrees * Math.PI) / 180;
  const haversine = (/** @type {number} */ degrees) => Math.sin(radians(degrees) / 2) ** 2;
  const across =
    Math.cos(radians(one.latitude)) * Math.cos(radians(other.latitude)) * haversine(one.longitude - other.longitude);
  return 2 * 6371009 * Math.asin(Math.sqrt(haversine(one.latitude - other.latitude) + across));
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
