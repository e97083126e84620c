// Every position in a call's record, and what about them should worry the dispatcher.
import { contentOf, inviteOf, list, redirectOf, text, vehicleOf } from './calls.js';
import { inJapan } from './dom.js';
import { homeAddressOf, named } from './facts.js';
import { ask, centreName, hasWords, seat, words } from './seat.js';

/**
 * @typedef {import('./calls.js').Call} Call
 * @typedef {import('./map.js').Spot} Spot
 * @typedef {Spot & { provider: string, accuracy: number, name: string, at: number, isMeasured: boolean }} Position
 * @typedef {{ area: string | null, nearest: { id: string, metres: number }[] }} Surroundings
 */

/** Beyond the fix's own accuracy. A house and its garden are smaller than this. */
const APART_METRES = 150;
const ASK_AGAIN_MILLIS = 5000;

/** @param {any} given @param {number} at @returns {Position[]} */
function readPosition(given, at) {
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

/** @param {Call} call */
export function positionsOf(call) {
  const locations = list(inviteOf(call).Locations);
  const first = locations.flatMap((given) => readPosition(given, call.entries[0].at));
  const moves = call.entries.flatMap(({ kind, fields, at }) =>
    kind === 'caller' && contentOf(fields) === 'location' ? readPosition(fields?.Body, at) : [],
  );
  const [best, ...others] = first.filter((position) => position.isMeasured);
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
export function describe({ provider, accuracy, name, at, isMeasured }, call) {
  if (name === '__HOME__') return `${words('where.home')}　${homeAddressOf(call)}`;
  const details = isMeasured ? [accuracy && `±${distance(accuracy)}`, at && inJapan(at).slice(11)] : [name];
  return [named('where', provider), ...details].filter(Boolean).join('　');
}

/** @param {Spot} one @param {Spot} other */
function metresBetween(one, other) {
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

/** @param {Call} call */
export function warningsOf(call) {
  const {
    latest,
    chosen: [chosen],
  } = positionsOf(call);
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
  return [...new Set([...remarks, ...warnings])];
}
