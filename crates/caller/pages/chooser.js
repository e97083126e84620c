// The three taps before a call: what, where, and yes.
import { armLater, isArmed } from './alerts.js';
import { given, say, sayPlainly } from './catalogue.js';
import { byId, el, field, redraw } from './dom.js';
import { whereabouts } from './position.js';
import { shelf } from './shelf.js';

/** @typedef {{ kind: string, place: import('./catalogue.js').Place | null, memo: string }} Choice */

/** Longer than a double tap, and shorter than reading the screen. */
const ARMING_MILLIS = 600;

/** Kept for the card and for trying again, also after a reload. */
export const choice = shelf(
  'sessionStorage',
  `choice ${given.path}`,
  /** @type {Choice} */ ({ kind: '', place: null, memo: '' }),
);

/** @type {(screen: string) => void} */
let goTo = () => {};
/** @type {import('./map.js').MapView | undefined} */
let picker;

/** @param {Partial<Choice>} change @param {string} next */
export function choose(change, next) {
  choice.write({ ...choice.read(), ...change });
  field('memo').value = choice.read().memo;
  if (next === 'confirm') armLater(byId('place-call'), ARMING_MILLIS);
  goTo(next);
}

/** @param {string} name */
function pictogram(name) {
  const icon = /** @type {SVGElement} */ (byId('take-photo').children[0].cloneNode(true));
  icon.children[0].setAttribute('href', `#i-${name}`);
  return icon;
}

/** @param {Choice['place']} place */
function describePlace(place) {
  const row = (/** @type {string} */ icon, /** @type {Node | string} */ name, detail = '') => [
    pictogram(icon),
    el('span', {}, name, detail && el('small', {}, detail)),
  ];
  if (!place) return row('here', say('where.here'));
  if (place.provider === 'map') return row('map', say('where.map'), `${place.latitude}, ${place.longitude}`);
  return place.name === '__HOME__'
    ? row('home', say('where.home'), given.homeAddress)
    : row('saved', place.name ?? '', place.memo);
}

let mapAttempts = 0;

async function openMap() {
  byId('map-failed').hidden = true;
  field('picked').disabled = !picker;
  goTo('pick');
  try {
    // A browser remembers a module that has failed to load, so each attempt has a URL of its own.
    /** @type {typeof import('./map.js')} */
    const { MapView } = await import(`/assets/map.js?${mapAttempts}`);
    picker ??= new MapView(byId('map'), given.map);
    const [map, zoomIn, out, offline] = ['label', 'in', 'out', 'offline'].map((key) => sayPlainly(`map.${key}`));
    picker.label({ map, in: zoomIn, out, offline });
    picker.show({
      outline: [],
      track: [],
      marks: whereabouts.fixes.slice(0, 1).map((fix) => ({ ...fix, label: '', colour: '#0b57d0' })),
    });
    picker.fit([whereabouts.fixes[0] ?? given.places[0]]);
    field('picked').disabled = false;
  } catch {
    mapAttempts += 1;
    byId('map-failed').hidden = false;
  }
}

/** @param {HTMLElement} line @param {boolean} isPractice */
function showPositioning(line, isPractice) {
  const { status } = whereabouts;
  const keys = status === 'denied' ? ['unknown', ...(isPractice ? ['mend'] : [])] : [status];
  line.className = keys[0] === 'unknown' ? 'note' : status;
  redraw(line, keys, () => keys.map((key) => say(`position.${key}`)));
}

/** @param {boolean} isPractice */
export function showChooser(isPractice) {
  const { kind, place } = choice.read();
  redraw(byId('places'), null, () => [
    ...[null, ...given.places].map((one) =>
      el(
        'button',
        { class: one ? false : 'here', click: () => choose({ place: one }, 'confirm') },
        ...describePlace(one),
      ),
    ),
    el('button', { click: openMap }, pictogram('map'), say('where.map')),
  ]);
  showPositioning(byId('where-position'), isPractice);
  showPositioning(byId('confirm-position'), false);
  byId('confirm-position').hidden = Boolean(place);
  const isCallback = kind === 'callback';
  // A callback link opens on this screen, and so skips the start screen's warning.
  byId('confirm-abroad').hidden = !(isCallback && given.isAbroad);
  const service = kind === 'ambulance_other' ? 'ambulance' : kind;
  const detail = { ambulance: 'who.caller', ambulance_other: 'who.third-party' }[kind];
  redraw(byId('confirm-title'), isCallback, () => [
    say(isCallback ? 'callback.title' : 'confirm.title', given.callback ?? ''),
  ]);
  redraw(byId('summary'), [kind, place], () => [
    !isCallback &&
      el(
        'li',
        { class: kind },
        pictogram(kind),
        el('span', {}, say(`service.${service}`), detail && ' ／ ', detail && say(detail)),
      ),
    el('li', {}, ...describePlace(place)),
  ]);
  const action = isCallback ? 'call.callback' : isPractice ? 'call.practice' : 'call.emergency';
  redraw(byId('place-call'), action, () => [say(action)]);
}

/** @param {(screen: string) => void} show @param {() => void} placeCall */
export function startChooser(show, placeCall) {
  goTo = show;
  // Without this script they are links to the script-free pages.
  for (const tile of document.querySelectorAll('[data-kind]')) {
    tile.addEventListener('click', (event) => {
      event.preventDefault();
      choose(
        { kind: given.callback ? 'callback' : (tile.getAttribute('data-kind') ?? ''), place: null, memo: '' },
        'where',
      );
    });
  }
  for (const button of document.querySelectorAll('[data-back]')) {
    button.addEventListener('click', () => goTo(button.getAttribute('data-back') ?? ''));
  }
  byId('picked').onclick = () => picker && choose({ place: { provider: 'map', ...picker.centre() } }, 'confirm');
  field('memo').oninput = () => choice.write({ ...choice.read(), memo: field('memo').value.trim() });
  byId('place-call').onclick = (event) => isArmed(event.currentTarget) && placeCall();
  // Cloth presses in several places at once.
  addEventListener('touchstart', (event) => event.touches.length > 1 && armLater(byId('place-call'), ARMING_MILLIS));
}
