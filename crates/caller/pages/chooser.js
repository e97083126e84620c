// The three taps before a call: what, where, and yes.
import { given, say, sayPlainly } from './catalogue.js';
import { NO_CHOICE, choice, describeKind, describePlace, pictogram, sayRough } from './choice.js';
import { byId, el, field, onEnter, redraw } from './dom.js';
import { errorOf, whereabouts } from './position.js';
import { goTo } from './steps.js';

/** @type {import('./map.js').MapView | undefined} */
let picker;
let mapAttempts = 0;

/** @param {Partial<import('./choice.js').Choice>} change @param {string} next */
function choose(change, next) {
  choice.write({ ...choice.read(), ...change });
  goTo(next);
}

async function openMap() {
  byId('map-failed').hidden = true;
  field('picked').disabled = !picker;
  goTo('pick');
  try {
    // A browser remembers a module that has failed to load, so each attempt has a URL of its own.
    /** @type {typeof import('./map.js')} */
    const { MapView } = await import(`/assets/map.js?${mapAttempts}`);
    picker = picker || new MapView(byId('map'), given.map);
    const [map, zoomIn, out, offline] = ['label', 'in', 'out', 'offline'].map((key) => sayPlainly(`map.${key}`));
    picker.label({ map, in: zoomIn, out, offline });
    picker.show({
      outline: [],
      track: [],
      marks: whereabouts.fixes.slice(0, 1).map((fix) => ({ ...fix, label: '', colour: '#0b57d0' })),
    });
    picker.fit([whereabouts.fixes[0] || given.places[0]]);
    field('picked').disabled = false;
  } catch {
    mapAttempts += 1;
    byId('map-failed').hidden = false;
  }
}

function hasNoPosition() {
  return whereabouts.status === 'unknown' || whereabouts.status === 'denied';
}

/** How well the phone knows where it is, and what to do if that is not well. @param {HTMLElement} line */
function showPositioning(line, explainsSettings = false) {
  const { status, fixes } = whereabouts;
  const isPoor = status === 'rough' || hasNoPosition();
  line.className = isPoor ? 'note' : status;
  redraw(line, [status, explainsSettings, status === 'rough' && errorOf(fixes[0])], () => [
    el('b', {}, status === 'rough' ? sayRough(fixes[0]) : say(`position.${isPoor ? 'unknown' : status}`)),
    isPoor && ' ',
    isPoor && say(status === 'denied' && explainsSettings ? 'position.mend' : 'position.advice'),
  ]);
}

/** @param {boolean} isPractice */
export function showPlaces(isPractice) {
  const button = (/** @type {import('./catalogue.js').Place | null} */ place) =>
    el(
      'button',
      { class: !place && 'here', click: () => choose({ place }, 'confirm') },
      ...describePlace(place, el('small', { id: 'here-error' })),
    );
  redraw(byId('places'), hasNoPosition(), () => {
    const others = [...given.places.map(button), el('button', { click: openMap }, pictogram('map'), say('where.map'))];
    // The first button is the one that is tapped without reading, so it must lead to a place.
    return hasNoPosition() ? [...others, button(null)] : [button(null), ...others];
  });
  const { status, fixes } = whereabouts;
  const error = fixes.length ? `${status === 'rough' ? '⚠ ' : ''}±${errorOf(fixes[0])}` : '';
  byId('places').className = status;
  byId('here-error').textContent = error || sayPlainly(hasNoPosition() ? 'where.unknown' : 'where.searching');
  showPositioning(byId('where-position'), isPractice);
}

/** @param {boolean} isPractice @param {string} callingCentre The centre that is called back, if one is. */
export function showConfirmation(isPractice, callingCentre) {
  const { kind, place, memo } = choice.read();
  const isCallback = kind === 'callback';
  showPositioning(byId('confirm-position'));
  byId('confirm-position').hidden = Boolean(place);
  // A callback link opens on this screen, and so skips the start screen's warning.
  byId('confirm-abroad').hidden = !(isCallback && given.isAbroad);
  byId('change-place').hidden = !isCallback;
  if (field('memo').value.trim() !== memo) field('memo').value = memo;
  redraw(byId('confirm-title'), isCallback && callingCentre, () => [
    say(isCallback ? 'callback.title' : 'confirm.title', callingCentre),
  ]);
  redraw(byId('summary'), [kind, place], () => [describeKind(kind), el('li', {}, ...describePlace(place))]);
  const action = isCallback ? 'call.callback' : isPractice ? 'call.practice' : 'call.emergency';
  redraw(byId('place-call'), action, () => [say(action)]);
  // The keyboard makes the scrolling part short, and would leave the memo below it.
  const part = /** @type {HTMLElement} */ (byId('summary').parentElement);
  const hidden = byId('memo').offsetTop + byId('memo').offsetHeight + 4 - part.clientHeight;
  if (document.activeElement === byId('memo') && part.scrollTop < hidden) part.scrollTop = hidden;
}

export function startChooser() {
  // Without this script they are links to the script-free pages.
  for (const tile of document.querySelectorAll('[data-kind]')) {
    tile.addEventListener('click', (event) => {
      event.preventDefault();
      choice.write(NO_CHOICE);
      choose({ kind: tile.getAttribute('data-kind') || '' }, 'where');
    });
  }
  byId('change-place').onclick = () => goTo('where');
  byId('picked').onclick = () => picker && choose({ place: { provider: 'map', ...picker.centre() } }, 'confirm');
  field('memo').oninput = () => choice.write({ ...choice.read(), memo: field('memo').value.trim() });
  onEnter(byId('memo'), () => byId('memo').blur());
}
