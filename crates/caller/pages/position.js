// Where the phone is (§4.3.3, §5.9). Nothing ever waits for this.
import { given } from './catalogue.js';
import { feed, isLive } from './feed.js';
import { asProblem, pause, request } from './requests.js';

/** The browser's own timeout does not run while it asks for permission. */
const SEARCH_MILLIS = 10000;
/** A browser does not say how it measured, and only satellites get this close. */
const GPS_METRES = 50;
/** A fix with a greater error than this does not lead a crew to a door. The server has the same number. */
const ROUGH_METRES = 100;
const METRES_PER_DEGREE = 111195;

export const whereabouts = {
  /** @type {'searching' | 'found' | 'rough' | 'unknown' | 'denied'} */
  status: 'searching',
  /** The newest of each kind, best first. @type {(import('./catalogue.js').Place & { date: string })[]} */
  fixes: [],
  onChange: () => {},
};

/** @type {unknown} */
let unreportedFix = null;
let isReporting = false;
/** @type {number | undefined} */
let watchId;
let searchTimer = 0;

/** @typedef {{ latitude: number, longitude: number, accuracy?: number }} Measured */

/** @param {Measured} fix */
export function isRough({ accuracy = 0 }) {
  return accuracy > ROUGH_METRES;
}

/** A fix's error as it is written, such as `5 km`. @param {Measured} fix */
export function errorOf({ accuracy = 0 }) {
  return accuracy < 1000 ? `${Math.round(accuracy)}\u00a0m` : `${Math.round(accuracy / 1000)}\u00a0km`;
}

/**
 * The fixes to send. An earlier one stands in when there is none, or when it is the better and lies inside the new one's
 * error: a page that has just been opened first gets a rough fix, which can be in another centre's area.
 * @param {import('./catalogue.js').Place | null} [earlier] @returns {import('./catalogue.js').Place[]}
 */
export function bestFixes(earlier) {
  const [fresh] = whereabouts.fixes;
  if (!earlier || !fresh) return earlier ? [earlier] : whereabouts.fixes;
  const north = earlier.latitude - fresh.latitude;
  const east = (earlier.longitude - fresh.longitude) * Math.cos((fresh.latitude * Math.PI) / 180);
  const error = fresh.accuracy || 0;
  const isBetter = (earlier.accuracy || 0) < error && Math.hypot(north, east) * METRES_PER_DEGREE <= error;
  return isBetter ? [earlier] : whereabouts.fixes;
}

/** The server's rule, so that the page never says that it has a position which the server drops. @param {Required<Measured>} measured */
function isCredible({ latitude, longitude, accuracy }) {
  const [north, east] = [Math.abs(latitude), Math.abs(longitude)];
  const isFiller = !north || !east || latitude === longitude || (north < 0.1 && east < 0.1);
  return !isFiller && north < 90 && east < 180 && accuracy >= 0 && accuracy < 1e6;
}

/** @param {Required<Measured>} measured */
function takeFix({ latitude, longitude, accuracy }) {
  if (!isCredible({ latitude, longitude, accuracy })) return giveUpSearch('unknown');
  const provider = accuracy <= GPS_METRES ? 'gps' : 'network';
  const date = new Date().toISOString();
  const fix = {
    provider,
    latitude: +latitude.toFixed(6),
    longitude: +longitude.toFixed(6),
    accuracy: Math.round(accuracy),
    date,
  };
  // The first decides the centre, so an old satellite fix must not stay ahead of a newer one.
  const isKept = (/** @type {typeof whereabouts.fixes[0]} */ old) =>
    old.provider !== provider && Date.now() - Date.parse(old.date) < 30000;
  whereabouts.fixes = [fix, ...whereabouts.fixes.filter(isKept)].sort((a, b) => a.provider.localeCompare(b.provider));
  whereabouts.status = isRough(whereabouts.fixes[0]) ? 'rough' : 'found';
  unreportedFix = fix;
  whereabouts.onChange();
}

/** @param {'unknown' | 'denied'} status */
function giveUpSearch(status) {
  if (whereabouts.fixes.length || whereabouts.status === 'denied') return;
  whereabouts.status = status;
  whereabouts.onChange();
}

/** The newest position is tried until it arrives. The server decides what counts as a move. */
export async function reportMovement() {
  if (isReporting) return;
  isReporting = true;
  while (unreportedFix && isLive(feed.view) && feed.view.mode !== 'training') {
    const body = unreportedFix;
    const isDone = await request('POST', '/location', { body }).then(
      () => true,
      (error) => asProblem(error).isFinal,
    );
    if (isDone && unreportedFix === body) unreportedFix = null;
    await pause(1000);
  }
  isReporting = false;
}

function watchWhileVisible() {
  if (watchId !== undefined) navigator.geolocation.clearWatch(watchId);
  clearTimeout(searchTimer);
  // A page that comes back may have travelled.
  Object.assign(whereabouts, { status: 'searching', fixes: [] });
  if (document.hidden) return;
  if (!navigator.geolocation) return giveUpSearch('unknown');
  searchTimer = setTimeout(() => giveUpSearch('unknown'), SEARCH_MILLIS);
  const found = (/** @type {GeolocationPosition} */ position) => takeFix(position.coords);
  const failed = (/** @type {GeolocationPositionError} */ error) =>
    giveUpSearch(error.code === 1 ? 'denied' : 'unknown');
  // The rough position comes in a moment, and the exact one may never come indoors.
  navigator.geolocation.getCurrentPosition((rough) => whereabouts.fixes.length || found(rough), failed, {
    maximumAge: 30000,
  });
  watchId = navigator.geolocation.watchPosition(found, failed, { enableHighAccuracy: true });
}

export function startPositioning() {
  if (given.embedder && parent !== window) {
    // The demo's start page says where its phone stands, or that it has no position.
    addEventListener('message', ({ origin, data }) => {
      if (origin !== given.embedder) return;
      whereabouts.fixes = [];
      if (data) takeFix(data);
      else giveUpSearch('unknown');
    });
    parent.postMessage('position', given.embedder);
    return;
  }
  document.addEventListener('visibilitychange', watchWhileVisible);
  watchWhileVisible();
}
