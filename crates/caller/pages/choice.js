// What the call is about: the service, the place and the memo. The citizen chooses them, and from the moment that
// there is a call they are taken from the server's record, since the page may not be the one that placed it.
import { given, say } from './catalogue.js';
import { el } from './dom.js';
import { errorOf } from './position.js';
import { shelf } from './shelf.js';

/**
 * `kind` names a tile of the first screen, or is `callback`. `fix` is the call's last position.
 * @typedef {import('./catalogue.js').Place} Place
 * @typedef {{ kind: string, place: Place | null, memo: string, fix?: Place | null }} Choice
 */

/** @type {Choice} */
export const NO_CHOICE = { kind: '', place: null, memo: '' };
export const HOME = '__HOME__';

/** Kept for the card and for trying again, also after a reload. */
export const choice = shelf('sessionStorage', `choice ${given.path}`, NO_CHOICE);

/** @param {import('./feed.js').CallView} view @returns {Choice} */
export function choiceIn({ service = '', rescuee, chosenPlace = null, memos = [], fix }) {
  const spotOf = (/** @type {Place} */ { name, latitude, longitude }) => `${name} ${latitude} ${longitude}`;
  const saved = chosenPlace && given.places.find((place) => spotOf(place) === spotOf(chosenPlace));
  return {
    kind: service === 'ambulance' && rescuee === 'third-party' ? 'ambulance_other' : service,
    place: saved || chosenPlace,
    memo: memos.filter((memo) => !saved || memo !== saved.memo).join(' / '),
    fix,
  };
}

/** @param {string} name */
export function pictogram(name) {
  const icon = /** @type {SVGElement} */ (/** @type {Element} */ (document.querySelector('.icon')).cloneNode(true));
  icon.children[0].setAttributeNS('http://www.w3.org/1999/xlink', 'xlink:href', `#i-${name}`);
  return icon;
}

/** A picture and a name, with a detail below it. @param {Place | null} place @param {Node | null} [here] */
export function describePlace(place, here) {
  const row = (/** @type {string} */ icon, /** @type {Node | string} */ name, detail = '') => [
    pictogram(icon),
    el('span', {}, name, detail && el('small', {}, detail), !place && here),
  ];
  if (!place) return row('here', say('where.here'));
  if (place.provider === 'map') return row('map', say('card.on_map'), `${place.latitude}, ${place.longitude}`);
  return place.name === HOME
    ? row('home', say('where.home'), given.homeAddress)
    : row('saved', place.name || '', place.memo);
}

/** The list item that names the service and the patient. A callback has none. @param {string} kind */
export function describeKind(kind) {
  const service = kind === 'ambulance_other' ? 'ambulance' : kind;
  const patient = { ambulance: 'who.caller', ambulance_other: 'who.third-party' }[kind];
  const words = el('span', {}, say(`service.${service}`), patient && ' ／ ', patient && say(patient));
  return kind !== 'callback' && el('li', { class: kind }, pictogram(kind), words);
}

/** The warning for a fix that is too rough to find a door by. @param {import('./position.js').Measured} fix */
export function sayRough(fix) {
  return say('position.rough', errorOf(fix));
}
