// The card to show to a passer-by, and the other ways to get help.
import { armLater } from './alerts.js';
import { given, say, sayPlainly } from './catalogue.js';
import { choice } from './chooser.js';
import { byId, el, redraw } from './dom.js';
import { whereabouts } from './position.js';

/** Longer than a double tap. The buttons may appear under a finger that was aiming at the chat. */
const CARD_ARMING_MILLIS = 600;

function plea() {
  const { kind, place, memo } = choice.read();
  const spot = place ?? whereabouts.fixes[0];
  const name = place?.name === '__HOME__' ? given.homeAddress : place ? place.name : given.card['card.here'];
  const facts = { place: name, coordinates: spot && `${spot.latitude.toFixed(5)}, ${spot.longitude.toFixed(5)}`, memo };
  return {
    need: given.card[`card.${kind.replace('_other', '')}`],
    facts: Object.entries(facts).filter(([, value]) => value),
  };
}

/**
 * The card on a screen of its own.
 * @param {string[]} reasons The keys of what went wrong. Without any, the citizen has asked for the card.
 * @param {import('./feed.js').CallView | null} view
 */
export function showCard(reasons, view) {
  const hasFailed = reasons.length > 0;
  redraw(byId('card-title'), hasFailed, () => [say(hasFailed ? 'failed.title' : 'card.show')]);
  redraw(byId('card-reason'), reasons, () =>
    [...reasons, ...(hasFailed ? ['card.show'] : [])].flatMap((key) => [say(key), ' ']),
  );
  showHelp(byId('card'), view);
}

/**
 * The request to a passer-by and the centres' numbers, as part of the card's screen or of the call's.
 * @param {HTMLElement} parent @param {import('./feed.js').CallView | null} view
 */
export function showHelp(parent, view) {
  if (byId('help').parentNode !== parent) parent.insertBefore(byId('help'), parent.querySelector('#close-card'));
  redraw(byId('card-help'), null, () => [say('failed.instead')]);
  const { need, facts } = plea();
  const language = document.documentElement.lang;
  redraw(byId('plea'), [need, facts], () => [
    el('strong', {}, given.card['card.please']),
    language !== 'ja' && el('p', { lang: language }, say('card.please')),
    need && el('b', {}, need),
    el('dl', {}, ...facts.flatMap(([key, value]) => [el('dt', {}, given.card[`card.${key}`]), el('dd', {}, value)])),
  ]);
  const tried = view?.centreName ? { name: view.centreName, tel: view.centreTel, fax: view.centreFax } : null;
  const centres = [view?.refusedBy, tried, view?.defaultCentre, given.homeCentre].filter(
    (centre, index, all) => centre?.tel && all.findIndex((other) => other?.name === centre.name) === index,
  );
  redraw(byId('contacts'), centres, () =>
    centres.map(
      (centre) =>
        centre &&
        el(
          'li',
          {},
          `${centre.name} ${sayPlainly('card.tel')} `,
          el('a', { href: `tel:${centre.tel}` }, centre.tel),
          centre.fax && ` ${sayPlainly('card.fax')} ${centre.fax}`,
        ),
    ),
  );
}

/**
 * The buttons that place the call anew, each with one tap.
 * @param {boolean} isOffered @param {import('./feed.js').CallView | null} view
 */
export function showWaysOn(isOffered, view) {
  if (isOffered && byId('ways-on').hidden)
    for (const button of byId('ways-on').querySelectorAll('button')) armLater(button, CARD_ARMING_MILLIS);
  byId('ways-on').hidden = !isOffered;
  byId('in-japanese').hidden = view?.reason !== 'language';
  const defaultCentre = view?.mode === 'training' ? '' : view?.defaultCentre?.name;
  byId('call-default').hidden = !defaultCentre;
  redraw(byId('call-default'), defaultCentre, () => [say('failed.default', defaultCentre)]);
}
