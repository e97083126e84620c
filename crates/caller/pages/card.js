// The card to show to a passer-by, and the other ways to get help.
import { given, say, sayInJapanese, sayPlainly } from './catalogue.js';
import { HOME, choice } from './choice.js';
import { byId, el, placeIn, redraw } from './dom.js';
import { bestFixes, errorOf, isRough } from './position.js';
import { isCrowded } from './viewport.js';

/** @typedef {import('./feed.js').CallView} CallView */

/** What the helper must tell the dispatcher, as the keys of labels with their values. */
function factsForHelper() {
  const { place, memo, fix } = choice.read();
  const spot = place || bestFixes(fix)[0];
  const warning = spot && !place && isRough(spot) ? ` ${sayInJapanese('position.rough', errorOf(spot))}` : '';
  let name = sayInJapanese(place ? 'card.on_map' : 'card.here');
  if (place && place.name) name = place.name === HOME ? given.homeAddress : place.name;
  return [
    ['place', name],
    ['coordinates', spot ? `${spot.latitude.toFixed(5)}, ${spot.longitude.toFixed(5)}${warning}` : ''],
    ['memo', [place && place.memo, memo].filter(Boolean).join(' / ')],
  ].filter(([, value]) => value);
}

/** @param {HTMLElement} list @param {CallView} view */
function showNumbers(list, { centreName, centreTel, centreFax, refusedBy, defaultCentre }) {
  /** @type {import('./feed.js').Centre[]} */
  const centres = [];
  const tried = centreName && { name: centreName, tel: centreTel, fax: centreFax };
  for (const centre of [refusedBy, tried, defaultCentre, given.homeCentre])
    if (centre && centre.tel && !centres.some(({ name }) => name === centre.name)) centres.push(centre);
  redraw(list, centres, () =>
    centres.map(({ name, tel, fax }) =>
      el(
        'li',
        {},
        `${name} ${sayPlainly('card.tel')} `,
        el('a', { href: `tel:${tel}` }, tel),
        fax && ` ${sayPlainly('card.fax')} ${fax}`,
      ),
    ),
  );
}

/** @param {HTMLElement} box */
function showFacts(box) {
  const { kind } = choice.read();
  const facts = factsForHelper();
  redraw(box, [kind, facts], () => [
    el('b', {}, sayInJapanese(`card.${kind && kind !== 'callback' ? kind : 'unknown'}`)),
    el('dl', {}, ...facts.flatMap(([key, value]) => [el('dt', {}, sayInJapanese(`card.${key}`)), el('dd', {}, value)])),
  ]);
}

/** What to write on a fax to 119. It has the card's facts, and needs no signal. @param {CallView} view */
export function showFax(view) {
  byId('fax-name').textContent = given.name;
  showFacts(byId('fax-facts'));
  showNumbers(byId('fax-numbers'), view);
}

/**
 * The card on a screen of its own.
 * @param {string[]} reasons The keys of what went wrong. Without any, the citizen has asked for the card.
 * @param {CallView} view
 */
export function showCard(reasons, view) {
  const hasFailed = reasons.length > 0;
  redraw(byId('card-title'), hasFailed, () => [say(hasFailed ? 'failed.title' : 'card.show')]);
  redraw(byId('card-reason'), reasons, () =>
    [...reasons, ...(hasFailed ? ['card.show'] : [])].flatMap((key) => [say(key), ' ']),
  );
  placeIn(byId(isCrowded() ? 'card-start' : 'card-head'), byId('card-reason'));
  showFacts(byId('facts'));
  byId('card-translation').hidden = document.documentElement.lang === 'ja';
  showNumbers(byId('contacts'), view);
}

/**
 * The buttons that place the call anew, each with one tap.
 * @param {HTMLElement} parent @param {boolean} isOffered @param {CallView} view
 */
export function showWaysOn(parent, isOffered, view) {
  placeIn(parent, byId('ways-on'));
  byId('ways-on').hidden = !isOffered;
  byId('in-japanese').hidden = view.reason !== 'language';
  byId('retry').hidden = view.reason === 'language';
  const defaultCentre = view.mode !== 'training' && view.defaultCentre ? view.defaultCentre.name : '';
  byId('call-default').hidden = !defaultCentre;
  redraw(byId('call-default'), defaultCentre, () => [say('failed.default', defaultCentre)]);
}
